package index

import (
	"bufio"
	"context"
	"io"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Signatures cannot be retuned without the records, so with OmitRecords a merge
// gets them from the host. But the host may be a step ahead of the index or a step
// behind it, and signing the wrong version would lose matches for good. So a
// segment is followed by a fingerprint of each record, and a merge takes only
// records that still have theirs.
const (
	fingerprintSize    = 4
	fingerprintSumSize = 8
)

// A fingerprinter makes fingerprints. They ignore what no query can see: the order of
// terms and of fields, repeats, and empty texts.
type fingerprinter struct{ hashes []uint64 }

func (p *fingerprinter) sum(encoded []byte) uint32 {
	const spread = 0x9e3779b97f4a7c15
	p.hashes = p.hashes[:0]
	add := func(space uint64, s []byte) {
		h := (xxhash.Sum64(s) ^ space) * spread
		p.hashes = append(p.hashes, h^h>>32)
	}

	// Hash each term, text and number with its field and its kind.
	var part record.Part
	for rest, ok := part.Next(encoded); ok; rest, ok = part.Next(rest) {
		name := xxhash.Sum64(part.Name)
		for term, terms, ok := record.Cut(part.Terms); ok; term, terms, ok = record.Cut(terms) {
			add(name*3, term)
		}
		if len(part.Text) > 0 {
			add(name*5, part.Text)
		}
		for n := range part.EachNumber {
			var room [number.MaxSize]byte
			add(name*7, n.Append(room[:0]))
		}
	}

	// The sum of the distinct hashes does not depend on their order.
	slices.Sort(p.hashes)
	var sum uint64
	for _, h := range slices.Compact(p.hashes) {
		sum += h
	}
	return uint32(sum)
}

func writeFingerprints(ctx context.Context, dst io.Writer, t *record.Table) error {
	var p fingerprinter
	sum := xxhash.New()
	w := bufio.NewWriter(io.MultiWriter(dst, sum))
	err := t.Scan(ctx, func(_ uint32, _ uint64, encoded []byte) error {
		_, err := w.Write(le.AppendUint32(w.AvailableBuffer(), p.sum(encoded)))
		return err
	})
	if err == nil {
		err = w.Flush()
	}
	if err == nil {
		_, err = dst.Write(le.AppendUint64(nil, sum.Sum64()))
	}
	return err
}

// splitFingerprints cuts a segment into its signature file and its fingerprints, if any.
func splitFingerprints(data []byte, count int, present bool) (body, fingerprints []byte, err error) {
	if !present {
		return data, nil, nil
	}
	end := int64(len(data)) - int64(count)*fingerprintSize - fingerprintSumSize
	if end < 0 {
		return nil, nil, format.Corruptf("too short for %d fingerprints", count)
	}
	return data[:end], data[end:], nil
}

func checkFingerprints(fingerprints []byte) error {
	return segment.Guard(func() error {
		if end := len(fingerprints) - fingerprintSumSize; end >= 0 && xxhash.Sum64(fingerprints[:end]) != le.Uint64(fingerprints[end:]) {
			return format.Corruptf("the fingerprints fail their checksum")
		}
		return nil
	})
}
