package sqlitesig

// A range of rows has two signature files. That for LIKE gives a signature to a
// block of rows, since trigrams would otherwise take as much room as their text.
// That for equality and ranges is small enough to tell the very rows.

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile"
)

const (
	// A pattern has many trigrams, so each may pass a good many blocks in vain.
	trigramRate = 0.1
	// maxRateColumns bounds the share of false drops that all columns get together.
	maxRateColumns = 3
	equalRate      = 1e-4
)

func fileOptions() *sigfile.Options { return &sigfile.Options{OmitRecords: true, Analyzer: noWords{}} }

// noWords keeps words out of the files: LIKE needs only trigrams.
type noWords struct{}

func (noWords) Name() string                                { return "sqlitesig.noWords" }
func (noWords) AppendWords(dst []string, _ string) []string { return dst }

// blockSpan returns the widest BlockSpan under which no block of ids, which
// ascend, has more than so many rows. Rowids may lie at any distance.
func blockSpan(ids []uint64, rows int) uint64 {
	span := uint64(math.MaxUint64)
	for i := rows; i < len(ids); i++ {
		span = min(span, ids[i]-ids[i-rows])
	}
	return span
}

// A filePair builds the files of one range.
type filePair struct{ like, equal *sigfile.Builder }

// newFilePair returns a filePair for about the rows of ids.
func (f *Filter) newFilePair(ids []uint64) (p filePair, err error) {
	like, equal := fileOptions(), fileOptions()
	like.Substrings, equal.FalseDropRate = true, equalRate
	if f.blockRows > 1 && len(ids) > f.blockRows {
		like.BlockSpan = blockSpan(ids, f.blockRows)
		like.FalseDropRate = trigramRate * float64(min(len(f.like), maxRateColumns))
	}
	p.like, err = sigfile.NewBuilder(like)
	if err != nil {
		return p, err
	}
	p.equal, err = sigfile.NewBuilder(equal)
	return p, err
}

func (p filePair) add(rowid int64, like, equal, numbers []cell) error {
	if len(like) > 0 {
		if err := p.like.Add(likeRecord(rowid, like)); err != nil {
			return err
		}
	}
	if len(equal)+len(numbers) > 0 {
		r := equalRecord(rowid, equal)
		r.Fields = append(r.Fields, numberFields(numbers)...)
		return p.equal.Add(r)
	}
	return nil
}

// finish returns the length of the first file, and both files.
func (p filePair) finish() ([]byte, error) {
	var data bytes.Buffer
	data.Write(make([]byte, lengthSize))
	n, err := p.like.WriteTo(&data)
	if err == nil {
		_, err = p.equal.WriteTo(&data)
	}
	binary.LittleEndian.PutUint64(data.Bytes(), uint64(n))
	return data.Bytes(), err
}

func (p filePair) close() error { return errors.Join(p.like.Close(), p.equal.Close()) }

const lengthSize = 8

// openFiles are those of one range. In layout 1 they are the same file.
type openFiles struct{ like, equal *sigfile.File }

func openData(data []byte, layout int) (o openFiles, err error) {
	if layout == 1 {
		o.like, err = sigfile.FromBytes(data, fileOptions())
		return openFiles{o.like, o.like}, err
	}
	if len(data) < lengthSize || binary.LittleEndian.Uint64(data) > uint64(len(data)-lengthSize) {
		return o, errorf(sigfile.ErrCorrupt, "the files of a range are cut short")
	}
	n, both := binary.LittleEndian.Uint64(data), data[lengthSize:]
	o.like, err = sigfile.FromBytes(both[:n], fileOptions())
	if err != nil {
		return o, err
	}
	o.equal, err = sigfile.FromBytes(both[n:], fileOptions())
	return o, err
}

// records returns the number of rows. A file that has no columns has no records.
func (o openFiles) records() int { return max(o.like.Stats().Records, o.equal.Stats().Records) }

// queries are what the conditions ask of each file.
type queries struct{ like, equal []sigfile.Query }

// candidates appends the IDs that may pass all of q, which must ask something.
func (o openFiles) candidates(ctx context.Context, dst []uint64, q queries) ([]uint64, error) {
	if len(q.equal) == 0 {
		return o.like.Candidates(ctx, dst, sigfile.And(q.like...))
	}
	before := len(dst)
	dst, err := o.equal.Candidates(ctx, dst, sigfile.And(q.equal...))
	if err != nil || len(q.like) == 0 || len(dst) == before {
		return dst, err
	}
	others, err := o.like.Candidates(ctx, nil, sigfile.And(q.like...))
	inBoth := slices.DeleteFunc(dst[before:], func(id uint64) bool {
		_, found := slices.BinarySearch(others, id)
		return !found
	})
	return dst[:before+len(inBoth)], err
}
