package vocabulary

import (
	"context"
	"sort"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Word is one that was found.
type Word struct {
	Text  string
	Field int
	// Stem is true if Text is that of the key for a stem. Its words may or may not have the fragment.
	Stem bool
}

// AnyField asks Find for the words of all fields.
const AnyField = -1

// A Search is the scratch space and the result of Find. The zero value is ready.
type Search struct {
	// Words are those of the last Find. Their texts last until Reset.
	Words []Word

	texts   []byte
	extents []format.Extent
	block   blockReader

	fragment *analyze.Fragment
	field    int
	// allowance is the work that is left. Find gives up when it is negative.
	allowance int
}

// Reset frees the texts of all words found so far for reuse.
func (s *Search) Reset() { s.texts = s.texts[:0] }

// The work of a search, in the time that it takes to check one record.
const (
	wordWork       = 4  // to look up a word that was found
	blockWork      = 8  // to decode a block
	remoteWork     = 32 // the further round trips of a remote file
	signaturesEach = 32 // this many signatures are one unit

	// maxAllowance bounds the work of one Find, and so the words that it finds.
	maxAllowance = 1 << 18
)

// Find sets s.Words to the words of a field that have the fragment. It reports
// false if the vocabulary may lack some, or if finding them and looking them up
// is more work than checking allowance records.
func (r *Reader) Find(ctx context.Context, s *Search, f *analyze.Fragment, field, allowance int) (ok bool, err error) {
	s.Words, s.fragment, s.field = s.Words[:0], f, field
	s.allowance = min(allowance, maxAllowance)
	if !r.file.InMemory() {
		s.allowance -= remoteWork
	}
	if s.allowance < blockWork || !r.coverOmissions(s) {
		return false, nil
	}
	if f.Starts {
		err = r.findByHead(ctx, s)
	} else {
		err = r.findBySignature(ctx, s)
	}
	// These may point into a mapping that is about to go.
	clear(s.extents[:cap(s.extents)])
	s.block.rest = nil
	return err == nil && s.allowance >= 0, err
}

// coverOmissions adds a stem for each field in which a word that was left out
// could have the fragment. It reports false if a stem is not enough.
func (r *Reader) coverOmissions(s *Search) bool {
	var used byteSet
	used.addBytes(s.fragment.Text)
	for i := range r.omissions {
		o := &r.omissions[i]
		if s.field != AnyField && s.field != o.field || !o.alphabet.covers(&used) {
			continue
		}
		if !r.hasStems || !s.fragment.Starts || len(s.fragment.Text) < analyze.StemSize {
			return false
		}
		from := len(s.texts)
		s.texts = analyze.AppendStemKey(s.texts, s.fragment.Text)
		s.Words = append(s.Words, Word{s.textFrom(from), o.field, true})
		s.allowance -= wordWork
	}
	return true
}

// textFrom returns the end of s.texts, which is not overwritten before Reset.
func (s *Search) textFrom(from int) string { return unsafe.String(&s.texts[from], len(s.texts)-from) }

// findByHead searches the blocks whose words may start with the fragment.
func (r *Reader) findByHead(ctx context.Context, s *Search) error {
	low, high := headOf(s.fragment.Text, 0), headOf(s.fragment.Text, 0xFF)
	first, err := r.firstPage(ctx, low)
	for ; err == nil && first < r.numBlocks(); first += pageBlocks {
		at := r.pageAt(first, min(pageBlocks, r.numBlocks()-first))
		var rows page
		rows, err = r.file.Read(ctx, at.Off, at.Len)
		if err != nil {
			return err
		}
		// A block can hold words up to the head of the next.
		from := sort.Search(rows.len(), func(i int) bool { return rows.head(i+1) >= low })
		s.extents = s.extents[:0]
		for i := from; i < rows.len() && rows.head(i) <= high && s.allowance >= 0; i++ {
			if err := s.want(r, rows, i); err != nil {
				return err
			}
		}
		err = r.searchBlocks(ctx, s)
		if rows.head(rows.len()) > high || s.allowance < 0 {
			break
		}
	}
	return err
}

// firstPage returns a block less than a page before the first that can hold a word with that head.
func (r *Reader) firstPage(ctx context.Context, head uint64) (int64, error) {
	low, high := int64(0), r.numBlocks()
	for high-low > pageBlocks {
		middle := (low + high) / 2
		at := r.pageAt(middle, 0)
		row, err := r.file.Read(ctx, at.Off, at.Len)
		if err != nil {
			return 0, err
		}
		if page(row).head(0) < head {
			low = middle
		} else {
			high = middle
		}
	}
	return low, nil
}

// findBySignature searches the blocks that have all trigrams of the fragment.
func (r *Reader) findBySignature(ctx context.Context, s *Search) error {
	var grams byteSet
	grams.addGrams(s.fragment.Text)
	s.allowance -= int(min(r.numBlocks()/signaturesEach, maxAllowance+1))
	for first := int64(0); first < r.numBlocks() && s.allowance >= 0; first += pageBlocks {
		rows, signatures, err := r.readPage(ctx, s, first)
		if err != nil {
			return err
		}

		// Collect the blocks of the page first, so that one round trip brings them all.
		s.extents = s.extents[:0]
		for i := 0; len(signatures) >= signatureSize && s.allowance >= 0; i++ {
			if (*byteSet)(signatures).covers(&grams) {
				if err := s.want(r, rows, i); err != nil {
					return err
				}
			}
			signatures = signatures[signatureSize:]
		}
		if err := r.searchBlocks(ctx, s); err != nil {
			return err
		}
	}
	return nil
}

// want adds block i of a page to those that will be fetched.
func (s *Search) want(r *Reader, rows page, i int) error {
	e, err := r.blockAt(rows, i)
	r.file.Prefetch(e.Off)
	s.extents = append(s.extents, e)
	s.allowance -= blockWork
	return err
}

// searchBlocks fetches the blocks that are wanted, and keeps their words that have the fragment.
func (r *Reader) searchBlocks(ctx context.Context, s *Search) error {
	if s.allowance < 0 {
		return nil
	}
	if err := r.file.Fetch(ctx, s.extents); err != nil {
		return err
	}

	// A word is spelled from the one before it, so none can be skipped.
	b := &s.block
	for _, e := range s.extents {
		b.start(e.Data)
		for len(b.rest) > 0 && s.allowance >= 0 {
			if !b.next(r) {
				return malformed()
			}
			if (s.field == AnyField || s.field == b.field) && s.fragment.In(b.word) {
				s.keep(b)
			}
		}
	}
	return nil
}

func (s *Search) keep(b *blockReader) {
	// A long word is more work, which also bounds the memory of the texts.
	const bytesEach = 32
	s.allowance -= wordWork + len(b.word)/bytesEach
	from := len(s.texts)
	s.texts = append(s.texts, b.word...)
	s.Words = append(s.Words, Word{s.textFrom(from), b.field, false})
}
