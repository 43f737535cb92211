package vocabulary

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"math"

	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A Writer collects words, in any order and with repeats, and then writes them.
// What it writes does not depend on that order or on its memory.
type Writer struct {
	survey *Survey
	limit  int64
	temp   spool.Opener

	sorter sorter
	item   []byte
	size   int64 // of all items
	// The least and the greatest field of any word.
	firstField, lastField int
	err                   error
}

// maxSize bounds the bytes of the items, which keeps the offsets of blocks within 32 bits.
const maxSize = math.MaxUint32 / 2

// NewWriter returns a Writer of the words that s has chosen. It keeps about limit bytes in memory.
func NewWriter(s *Survey, limit int64, temp spool.Opener) *Writer {
	const minRun, maxRun = 256 << 10, 64 << 20
	return &Writer{
		survey: s, limit: limit, temp: temp, firstField: math.MaxInt,
		sorter: sorter{store: spool.NewStore(limit/4, temp), limit: int(min(max(limit/4, minRun), maxRun))},
	}
}

// Close removes the scratch file, if there is one.
func (w *Writer) Close() error { return w.sorter.store.Close() }

// Add adds a word, which must not be empty or hold a zero. An error is kept for Finish.
func (w *Writer) Add(field int, word []byte) {
	w.firstField, w.lastField = min(w.firstField, field), max(w.lastField, field)
	if w.err != nil || w.size > maxSize || w.survey.omits(field, word) {
		return
	}
	w.item = appendItem(w.item[:0], field, word)
	w.size += int64(len(w.item))
	w.err = w.sorter.add(w.item)
}

// Finish writes the vocabulary to out. hasStems says that the file has a key for the stem
// of each word that was left out. The result is nil if there are no words, or too many.
func (w *Writer) Finish(ctx context.Context, out *format.Writer, hasStems bool) (l *Layout, err error) {
	if w.err != nil || w.firstField > w.lastField || w.size > maxSize {
		return nil, w.err
	}
	l = &Layout{omissions: w.survey.omissions, hasStems: hasStems}
	if w.firstField == w.lastField {
		l.soleField = w.firstField + 1
	}
	l.blocks.Off = out.Offset()
	blocks := &blockWriter{Layout: l, out: out, rows: spool.NewBuffer(w.limit/8, w.temp), grams: spool.NewBuffer(w.limit/4, w.temp)}
	defer func() { err = errors.Join(err, blocks.rows.Close(), blocks.grams.Close()) }()
	if err := w.sorter.each(ctx, blocks.add); err != nil {
		return nil, err
	}
	return l, blocks.finish()
}

// A block ends at this many words or bytes, which leaves its signature about a third full.
const (
	blockWords = 32
	blockBytes = 256
)

// A blockWriter cuts sorted items into blocks.
type blockWriter struct {
	*Layout
	out         *format.Writer
	rows, grams *spool.Buffer // the directory and the signatures

	last      []byte // the item before
	block     []byte
	count     int
	head      uint64
	signature byteSet
}

func (b *blockWriter) add(item []byte) error {
	if bytes.Equal(item, b.last) {
		return nil
	}
	field, word := splitItem(item)
	shared := 0
	if b.count == 0 {
		b.head = headOf(word, 0)
	} else {
		// The zero in b.last stops this at the end of its word.
		for shared < len(word) && word[shared] == b.last[shared] {
			shared++
		}
	}
	b.block = binary.AppendUvarint(b.block, uint64(shared))
	b.block = binary.AppendUvarint(b.block, uint64(len(word)-shared))
	b.block = append(b.block, word[shared:]...)
	if b.soleField == 0 {
		b.block = binary.AppendUvarint(b.block, uint64(field))
	}
	firstNewGram := max(shared-(gramSize-1), 0)
	b.signature.addGrams(word[firstNewGram:])
	b.last = append(b.last[:0], item...)
	b.count++
	if b.count < blockWords && len(b.block) < blockBytes {
		return nil
	}
	return b.endBlock()
}

func (b *blockWriter) endBlock() error {
	if b.count == 0 {
		return nil
	}
	rowErr := b.addRow(b.head)
	_, gramsErr := b.grams.Write(b.signature[:])
	_, blockErr := b.out.Write(b.block)
	b.blocks.Len += int64(len(b.block))
	b.block, b.count, b.signature = b.block[:0], 0, byteSet{}
	return cmp.Or(rowErr, gramsErr, blockErr)
}

func (b *blockWriter) addRow(head uint64) error {
	var row [rowSize]byte
	binary.BigEndian.PutUint64(row[:], head)
	binary.LittleEndian.PutUint32(row[headSize:], uint32(b.blocks.Len))
	_, err := b.rows.Write(row[:])
	return err
}

func (b *blockWriter) finish() (err error) {
	if err := b.endBlock(); err != nil {
		return err
	}
	if err := b.addRow(math.MaxUint64); err != nil {
		return err
	}
	b.directory.Off = b.out.Offset()
	b.directory.Len, err = b.rows.WriteTo(b.out)
	if err != nil {
		return err
	}
	b.signatures.Off = b.out.Offset()
	b.signatures.Len, err = b.grams.WriteTo(b.out)
	return err
}
