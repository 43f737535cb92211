package index

import (
	"bytes"
	"context"
	"io"
	"math"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// build makes a part of b, in a new file or in memory. It returns nil if b is empty.
func (s *Store) build(ctx context.Context, b *record.Sorter, inFile bool) (*part, error) {
	if b.Len() == 0 {
		return nil, nil
	}
	table, err := b.Table(ctx)
	if err != nil {
		return nil, err
	}
	var p *piece
	if inFile {
		p, err = s.dir.create(table.Len(), s.config, func(w io.Writer) error { return writePiece(ctx, w, table, s.config) })
	} else {
		p, err = buildInMemory(ctx, table, s.config)
	}
	if err != nil {
		return nil, err
	}
	return &part{piece: p}, nil
}

func buildInMemory(ctx context.Context, t *record.Table, c *segment.Config) (*piece, error) {
	var buf bytes.Buffer
	if !c.OmitRecords {
		buf.Grow(int(min(t.Size()*3/2, maxLogSize)))
	}
	if err := writePiece(ctx, &buf, t, c); err != nil {
		return nil, err
	}
	return openPiece(buf.Bytes(), t.Len(), c)
}

func writePiece(ctx context.Context, w io.Writer, t *record.Table, c *segment.Config) error {
	if _, err := segment.Write(ctx, w, t, c); err != nil || !c.OmitRecords {
		return err
	}
	return writePrints(ctx, w, t)
}

// buildBlank makes a segment of count records that hold nothing.
func buildBlank(count uint64, c *segment.Config) (*segment.Reader, error) {
	b := record.NewSorter(math.MaxInt64/8, nil) // never spills, so needs no Close
	for id := range count {
		if err := b.Add(id, record.AppendPart(nil, "", nil, "")); err != nil {
			return nil, err
		}
	}
	table, err := b.Table(noCancel)
	if err != nil {
		return nil, err
	}
	p, err := buildInMemory(noCancel, table, c)
	if err != nil {
		return nil, err
	}
	return p.Reader, nil
}
