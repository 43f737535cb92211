package blobsig

// This file makes up for two habits of the AWS SDK that the portable API cannot change.

import (
	"context"
	"errors"
	"net/http"

	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/feature/s3/transfermanager"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
)

// s3Client returns nil for a bucket of another driver.
func s3Client(bucket *blob.Bucket) (client *s3.Client) {
	bucket.As(&client)
	return client
}

// s3Code returns the code of an error from S3, or "".
func s3Code(err error) string {
	var coded interface{ ErrorCode() string }
	if errors.As(err, &coded) {
		return coded.ErrorCode()
	}
	return ""
}

// s3ReaderOptions makes reads keep so many idle connections. The SDK keeps 10,
// and so would open most connections anew for each round trip. A client that the
// program has configured otherwise is left alone.
func s3ReaderOptions(bucket *blob.Bucket, connections int) *blob.ReaderOptions {
	client := s3Client(bucket)
	if client == nil {
		return nil
	}
	standard, ok := client.Options().HTTPClient.(*awshttp.BuildableClient)
	if !ok {
		return nil
	}
	idle := standard.GetTransport().MaxIdleConnsPerHost
	if idle != awshttp.DefaultHTTPTransportMaxIdleConnsPerHost || idle >= connections {
		return nil
	}

	// The copy has a pool of its own, whose connections close when they have been idle for a while.
	pooled := standard.WithTransportOptions(func(t *http.Transport) {
		t.MaxIdleConnsPerHost = connections
		t.MaxIdleConns = max(t.MaxIdleConns, connections)
	})
	return &blob.ReaderOptions{BeforeRead: func(as func(any) bool) error {
		var options *[]func(*s3.Options)
		if as(&options) {
			*options = append(*options, func(o *s3.Options) { o.HTTPClient = pooled })
		}
		return nil
	}}
}

// An s3Upload removes the parts of a failed upload. The SDK tries that under the
// upload's own context, in vain if it was cancelled, and S3 charges for the parts.
type s3Upload struct {
	client *s3.Client
	input  *transfermanager.UploadObjectInput
}

// note is for WriterOptions.BeforeWrite.
func (u *s3Upload) note(as func(any) bool) error {
	as(&u.input)
	return nil
}

// abort takes the error of closing the writer, which may be nil.
func (u *s3Upload) abort(ctx context.Context, failure error) {
	var multipart interface{ UploadID() string }
	if u.client == nil || u.input == nil || !errors.As(failure, &multipart) {
		return
	}
	ctx, cancel := cleanupContext(ctx)
	defer cancel()
	id := multipart.UploadID()
	// This fails if the SDK's own attempt did not.
	_, _ = u.client.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{Bucket: u.input.Bucket, Key: u.input.Key, UploadId: &id})
}
