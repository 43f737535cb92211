package tiered

import (
	"context"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// A word is common only if so many records have it, and such a share of them.
	minCommon      = 512
	minCommonShare = 1.0 / 64
	// pairShare bounds the bytes of the pairs, over those of all other keys.
	pairShare = 0.5
	// frugalPairShare takes its place under Env.Frugal.
	frugalPairShare = 0.125
)

// A wordRanking finds the commonest words, while the keys are counted.
type wordRanking struct {
	words  []keys.CommonWord // the commonest first
	counts []int
	bytes  int64 // roughly, of all keys
}

// roughBytes is about the size of a key's slice: a list, or else a bitmap.
func roughBytes(l *postingList, records int) int64 {
	return min(2*int64(l.count), int64(records)/8+1)
}

func (r *wordRanking) add(l *postingList, records int) {
	r.bytes += roughBytes(l, records)
	if l.count < minCommon || l.key.Space.Kind() != keys.Word {
		return
	}
	// Keys come in a fixed order, and a tie goes to the earlier.
	at := len(r.counts)
	for at > 0 && r.counts[at-1] < l.count {
		at--
	}
	if at == keys.MaxCommon || len(l.key.Text) > keys.MaxCommonLen {
		return
	}
	n := min(len(r.words)+1, keys.MaxCommon)
	r.words = slices.Insert(r.words, at, keys.CommonWord{Space: l.key.Space, Text: strings.Clone(l.key.Text)})[:n]
	r.counts = slices.Insert(r.counts, at, l.count)[:n]
}

// addPairs adds to p the runs of the pairs of the commonest words, which takes a
// second scan of the corpus. It returns the words whose pairs are to be written,
// or nil, and the number of those pairs.
func (r *wordRanking) addPairs(ctx context.Context, c *keys.Corpus, p *postings, env *org.Env) (keys.CommonWords, int64, error) {
	records := c.Len()
	var words []keys.CommonWord
	for i, word := range r.words {
		if float64(r.counts[i]) >= minCommonShare*float64(records) && !c.Analyzer.IsRun([]byte(word.Text)) {
			words = append(words, word)
		}
	}
	if len(words) < 2 || hasBudget(env) || !c.Analyzer.IsStandard() || c.Analyzer.HasStops() {
		return nil, 0, nil
	}
	corpus := *c
	corpus.Selection, corpus.Common = keys.Pairs, words
	pairs := &postings{store: p.store, limit: p.limit}
	if err := invert(ctx, &corpus, pairs, env.MemoryLimit/2); err != nil {
		return nil, 0, err
	}

	// Each word adds its pairs with the commoner ones. Take words while there is room.
	var added [keys.MaxCommon]class
	err := pairs.each(ctx, func(l *postingList) error {
		added[corpus.Common.PairRank(l.key)].add(class{keys: 1, bytes: roughBytes(l, records)})
		return nil
	})
	room := pairShare * float64(r.bytes)
	if env.Frugal {
		room = frugalPairShare * float64(r.bytes)
	}
	var taken class
	kept := 0
	for kept < len(words) && float64(taken.bytes+added[kept].bytes) <= room {
		taken.add(added[kept])
		kept++
	}
	if err != nil || kept < 2 {
		return nil, 0, err
	}
	p.runs = append(p.runs, pairs.runs...)
	return words[:kept], taken.keys, nil
}

func encodeCommon(e *format.Encoder, common keys.CommonWords) {
	if common == nil {
		return
	}
	var body format.Encoder
	body.Int(len(common))
	for _, word := range common {
		body.Int(word.Space.Field())
		body.Text(word.Text)
	}
	e.Optional(format.TagPairs, body)
}

func decodeCommon(d *format.Decoder, schema *keys.Schema) (common keys.CommonWords) {
	d.Optional(format.TagPairs, func(d *format.Decoder) {
		for range d.Int(keys.MaxCommon) {
			field, text := d.Int(len(schema.Fields)-1), d.Text()
			if text == "" { // as after any error
				d.Require(false)
				return
			}
			common = append(common, keys.CommonWord{Space: schema.Fields[field].Space(keys.Word), Text: text})
		}
	})
	return common
}

// CommonWords implements org.Speller.
func (r *Reader) CommonWords() keys.CommonWords { return r.common }
