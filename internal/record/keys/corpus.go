package keys

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// A Corpus is the records of a file that is being built, seen as keys. It can
// be scanned any number of times, and always gives the same.
type Corpus struct {
	Records  *record.Table
	Schema   *Schema
	Analyzer analyze.Analyzer
	// Selection says which keys the records have. Only an organization that
	// keeps exact slices is shown Sizes.
	Selection Selection
	// For the selection Derived: the common words, and the bytes of each field's IDs.
	Common  CommonWords
	IDBytes map[int]*[256]bool
	// Lengths, if not nil, is the number of keys in the records, which spares a scan.
	Lengths estimate.Lengths
}

// Len returns the number of records.
func (c *Corpus) Len() int { return c.Records.Len() }

// NewExtractor returns an Extractor for one goroutine.
func (c *Corpus) NewExtractor() *Extractor {
	x := &Extractor{
		Vocabulary: newVocabulary(c.Schema), analyzer: c.Analyzer, selection: c.Selection,
		sizes: setSizes{places: make([]int32, len(c.Schema.Fields))},
	}
	if c.Selection&Content != 0 {
		x.unnamed = c.Schema.Field("")
	}
	if c.Selection == Derived {
		x.pairs = newPairFinder(c.Common, x.Vocabulary)
		x.idBytes = c.IDBytes
	}
	return x
}

// A Record is the keys of one record. Scan reuses it and its slices; a Key
// that is copied out stays valid.
type Record struct {
	Ordinal uint32
	// Keys are distinct, and in the order of their first appearance.
	Keys []Key
	// Words is set by ScanWords alone. It has the Word keys of each text in
	// turn, as the analyzer gives them, repeats included.
	Words []Key
}

// scanVocabulary bounds the bytes that a scan spends on remembering keys.
const scanVocabulary = 4 << 20

// Scan passes each record to yield, in order.
func (c *Corpus) Scan(ctx context.Context, yield func(*Record) error) error {
	return c.scan(ctx, c.NewExtractor(), yield)
}

// ScanWords is like Scan, and also gives the order of the words.
func (c *Corpus) ScanWords(ctx context.Context, yield func(*Record) error) error {
	x := c.NewExtractor()
	x.words = []uint32{}
	return c.scan(ctx, x, yield)
}

func (c *Corpus) scan(ctx context.Context, x *Extractor, yield func(*Record) error) error {
	var (
		r     Record
		ids   []uint32
		known []Key // at their numbers
	)
	return c.Records.Scan(ctx, func(ordinal uint32, _ uint64, record []byte) error {
		if x.Used() > scanVocabulary {
			x.Reset()
			known = known[:0]
		}
		x.words = x.words[:0]
		ids = x.Append(ids[:0], record)
		known = x.appendNewKeys(known)
		r = Record{ordinal, lookUp(r.Keys[:0], known, ids), lookUp(r.Words[:0], known, x.words)}
		return yield(&r)
	})
}

// appendNewKeys appends the keys from the number len(known) on, with texts that outlast a Reset.
func (v *Vocabulary) appendNewKeys(known []Key) []Key {
	for id := len(known); id < v.Len(); id++ {
		key := v.Key(uint32(id))
		if len(key.Text) <= inlineLen {
			key.Text = v.keep([]byte(key.Text))
		}
		known = append(known, key)
	}
	return known
}

func lookUp(dst, known []Key, ids []uint32) []Key {
	for _, id := range ids {
		dst = append(dst, known[id])
	}
	return dst
}
