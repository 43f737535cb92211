package org

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A Sketcher is a Builder that can be tuned and predicted without building.
type Sketcher interface {
	// CanSketch reports whether the lengths of the records are all that it needs.
	CanSketch() bool
	// Sketch returns the size of what Build would write, and a Reader with its
	// parameters that has no file: it can Estimate, and nothing else.
	Sketch(ctx context.Context, lengths estimate.Lengths, env *Env) (r Reader, size int64, err error)
}

// CountLengths returns the histogram of the number of keys in a record.
func CountLengths(ctx context.Context, c *keys.Corpus) (estimate.Lengths, error) {
	if c.Lengths != nil {
		return c.Lengths, nil
	}
	var tally estimate.Tally
	err := c.Scan(ctx, func(r *keys.Record) error {
		tally.Add(len(r.Keys))
		return nil
	})
	return tally.Lengths(), err
}
