package org

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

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
