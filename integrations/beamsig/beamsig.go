// Package beamsig builds and searches sharded signature files with Apache Beam.
//
// [Build] turns a PCollection of records into shards and a manifest in a
// bucket, and [Search] runs a PCollection of queries over them. Both are for
// bounded input. A program without Beam reads the same shards with blobsig.Open.
//
// The pipeline's binary must import the gocloud.dev/blob driver of its bucket.
// Importing this package registers coders for sigfile.Record, sigfile.Number and
// blobsig.Shard with Beam.
package beamsig

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"reflect"
	"regexp"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/window"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/util/reflectx"
	"gocloud.dev/blob"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

func init() {
	beam.RegisterFunction(defaultOptions)
}

// A Location is where shards and their manifest are kept.
type Location struct {
	_ [0]func() // not comparable, so that it may gain any field

	Bucket string // a URL for blob.OpenBucket, such as "gs://my-bucket"
	Dir    string // within the bucket; empty means its top
}

// use opens the bucket for the length of f.
func (l Location) use(ctx context.Context, f func(*blob.Bucket) error) (err error) {
	bucket, err := blob.OpenBucket(ctx, l.Bucket)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, bucket.Close()) }()
	return f(bucket)
}

// An OptionsFunc makes the options on each worker, since an analyzer or a
// Source cannot be sent there. It must be a top-level function that init has
// given to beam.RegisterFunction. Nil means the default options.
type OptionsFunc = func() *blobsig.Options

func defaultOptions() *blobsig.Options { return nil }

// closureName matches the names that the compiler gives to closures and method values.
var closureName = regexp.MustCompile(`\.func\d+(\.\d+)*$|-fm$`)

// An optionsName is how an OptionsFunc is sent to the workers. Beam's own
// EncodedFunc would send its type too, and cannot encode interfaces.
type optionsName string

func nameOf(f OptionsFunc) (optionsName, error) {
	if f == nil {
		f = defaultOptions
	}
	name := optionsName(reflectx.FunctionName(f))
	if closureName.MatchString(string(name)) {
		return "", fmt.Errorf("%w: Options is %s, which is not a top-level function", sigfile.ErrOption, name)
	}
	_, err := name.resolve()
	return name, err
}

func (n optionsName) resolve() (OptionsFunc, error) {
	found, err := runtime.ResolveFunction(string(n), reflect.TypeFor[OptionsFunc]())
	if f, ok := found.(OptionsFunc); ok {
		return f, nil
	}
	return nil, errors.Join(fmt.Errorf("%w: Options is %s, which has not been registered", sigfile.ErrOption, n), err)
}

// check tests what both transforms are given, so that Beam has no cause to panic.
func check[T any](s beam.Scope, at Location, name string, input beam.PCollection) error {
	switch want := reflect.TypeFor[T](); {
	case !s.IsValid():
		return fmt.Errorf("%w: the scope is not valid", sigfile.ErrOption)
	case !input.IsValid() || input.Type().Type() != want:
		return fmt.Errorf("%w: %s must be a PCollection of %v", sigfile.ErrOption, name, want)
	}
	// The URL is not shown, as it may hold a secret.
	if scheme, _, found := strings.Cut(at.Bucket, "://"); !found || !blob.DefaultURLMux().ValidBucketScheme(scheme) {
		return fmt.Errorf("%w: Bucket must be a URL for an imported driver, of which there are %q",
			sigfile.ErrOption, blob.DefaultURLMux().BucketSchemes())
	}
	return nil
}

// whole puts all of c in one window, so that it makes one set of shards or one batch.
func whole(s beam.Scope, c beam.PCollection) beam.PCollection {
	return beam.WindowInto(s, window.NewGlobalWindows(), c)
}

// values turns one of Beam's iterators into one of Go's.
func values[T any](next func(*T) bool) iter.Seq[T] {
	return func(yield func(T) bool) {
		var v T
		for next(&v) && yield(v) {
		}
	}
}
