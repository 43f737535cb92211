package tiered

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/org/trial"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// findings tells how the false drops of one key lie among the records. It looks
// at the first shared slices on first use, and those are a random sample.
func (r *Reader) findings(ctx context.Context) (trial.Findings, error) {
	if known := r.knownFindings.Load(); known != nil {
		return *known, nil
	}
	if !r.costs.HasBuffers(r.file.Records) || r.gate.pass*r.falseDrops < trial.Negligible {
		return trial.Findings{}, nil
	}
	const maxSlices, enoughOnes = 2048, 100_000
	results, err := r.sampleShared(ctx, min(r.width, int64(min(enoughOnes/r.falseDrops+1, maxSlices))))
	if err != nil {
		return trial.Findings{}, err
	}
	findings := trial.Findings{ByLength: []trial.Finding{trial.Clumps(results, &r.costs, r.file.Records)}}
	r.knownFindings.Store(&findings)
	return findings, nil
}

// sampleShared counts the records in the first n shared slices.
func (r *Reader) sampleShared(ctx context.Context, n int64) ([]trial.Result, error) {
	buckets := (n-1)>>r.shift + 1
	span := r.buckets.Span(0, buckets+1)
	bounds, err := r.file.Read(ctx, span.Off, span.Len)
	if err != nil {
		return nil, err
	}
	data, err := r.file.Read(ctx, r.shared.Off, int64(r.buckets.At(bounds, int(buckets))))
	if err != nil {
		return nil, err
	}

	results := make([]trial.Result, n)
	var ordinals []uint32
	for slice := range n {
		bucket := int(slice >> r.shift)
		start, end := r.buckets.At(bounds, bucket), r.buckets.At(bounds, bucket+1)
		if start > end || end > uint64(len(data)) {
			return nil, format.Corruptf("the bounds of bucket %d are out of order", bucket)
		}
		from := r.start(slice, r.file.Records)
		ordinals = codec.AppendOnes(ordinals[:0], data[start:end], uint(r.rice), from, from+uint64(r.file.Records))
		results[slice].AddOrdinals(ordinals, r.costs.PointerBuffer)
	}
	return results, nil
}
