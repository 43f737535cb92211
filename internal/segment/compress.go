package segment

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/fault/parallel"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/compress"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A compression says how the records of a file are compressed. It is nil if they are not.
type compression struct {
	longest    int // of the records, when expanded
	dictionary []byte
	decoder    *compress.Decoder // only in a file that is open
}

func (c *compression) encode(e *format.Encoder) {
	if c == nil {
		return
	}
	var body format.Encoder
	body.Int(c.longest)
	body.Bytes(c.dictionary)
	e.Optional(format.TagCompression, body)
}

func decodeCompression(d *format.Decoder) (c *compression) {
	d.Optional(format.TagCompression, func(body *format.Decoder) {
		c = &compression{longest: body.Int(record.MaxSize), dictionary: body.Bytes()}
		c.decoder = compress.NewDecoder(c.dictionary, c.longest)
		body.Require(c.decoder != nil)
	})
	return c
}

// size returns the bytes that c adds to the records.
func (c *compression) size() int64 {
	if c == nil {
		return 0
	}
	return int64(len(c.dictionary))
}

// maxKeptRecord is the largest buffer that a fetcher keeps from one record to the next.
const maxKeptRecord = 1 << 20

// expand returns a stored record as it was added. It lasts until the next call.
func (f *fetcher) expand(r *Reader, stored []byte) ([]byte, error) {
	if r.compression == nil {
		return stored, nil
	}
	expanded, err := r.compression.decoder.Expand(f.record, stored)
	if err == nil && cap(expanded) <= maxKeptRecord {
		f.record = expanded
	}
	return expanded, err
}

// compressorShare is about how many bytes of records a goroutine takes at a time.
const compressorShare = 512 << 10

// writeCompressed writes the records of t, and adds to offsets where each ends.
func writeCompressed(ctx context.Context, w *format.Writer, t *record.Table, offsets *format.ColumnWriter, limit int64) (*compression, error) {
	dictionary, err := compress.Train(ctx, t)
	if err != nil {
		return nil, err
	}
	c := &compression{dictionary: dictionary}
	prepared := compress.NewDictionary(dictionary)
	parts := t.Split(int(t.Size()/compressorShare) + 1)
	compressors := make([]compressor, t.Workers(compressorShare, limit))
	for i := range compressors {
		compressors[i].encoder = prepared.NewEncoder()
	}

	// In each round every worker compresses one part, and then they are written in order.
	start := w.Offset()
	for len(parts) > 0 {
		round := compressors[:min(len(compressors), len(parts))]
		if err := parallel.Do(len(round), func(i int) error { return round[i].compress(ctx, parts[i]) }); err != nil {
			return nil, err
		}
		for _, done := range round {
			for _, end := range done.ends {
				offsets.Add(uint64(w.Offset()-start) + uint64(end))
			}
			if _, err := w.Write(done.blocks); err != nil {
				return nil, err
			}
			c.longest = max(c.longest, done.longest)
		}
		parts = parts[len(round):]
	}
	return c, nil
}

// A compressor holds the compressed records of one part of a table.
type compressor struct {
	encoder *compress.Encoder
	blocks  []byte
	ends    []int // of each block
	longest int
}

func (c *compressor) compress(ctx context.Context, part *record.Table) error {
	c.blocks, c.ends = c.blocks[:0], c.ends[:0]
	return part.Scan(ctx, func(_ uint32, _ uint64, encoded []byte) error {
		c.blocks = c.encoder.Append(c.blocks, encoded)
		c.ends = append(c.ends, len(c.blocks))
		c.longest = max(c.longest, len(encoded))
		return nil
	})
}
