package segment

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record"
)

// Get returns a copy of the encoded record with that ID.
func (v *View) Get(ctx context.Context, id uint64) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for i := range v.Members {
		m := &v.Members[i]
		if ordinal, found, err := m.Find(ctx, id); err != nil {
			return nil, err
		} else if found && !m.IsDeleted(ordinal) {
			return m.forGet().get(ctx, ordinal, id)
		}
	}
	return nil, notFound(id)
}

func notFound(id uint64) error { return fmt.Errorf("%w: ID %d", fault.ErrNotFound, id) }

func (r *Reader) get(ctx context.Context, ordinal int, id uint64) (encoded []byte, err error) {
	defer survive(debug.SetPanicOnFault(true), &err)
	var f fetcher
	err = f.each(ctx, r, []uint64{uint64(ordinal)}, func(_ int, b []byte) error {
		encoded = append([]byte{}, b...)
		return r.file.Unchanged()
	})
	switch {
	case err != nil:
		return nil, err
	case encoded == nil:
		return nil, notFound(id)
	}
	return encoded, record.Validate(encoded)
}
