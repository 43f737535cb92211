package tiered

import (
	"context"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/record/vocabulary"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// A word is common only if so many records have it, and such a share of them.
	minCommon      = 512
	minCommonShare = 1.0 / 64
	// pairShare bounds the bytes of the pairs, and those of the stems, over those of all other keys.
	pairShare = 0.5
	// frugalPairShare takes its place under Env.Frugal.
	frugalPairShare = 0.125
)

// A wordRanking finds the commonest words and surveys them all, while the keys are counted.
type wordRanking struct {
	words  []keys.CommonWord // the commonest first
	counts []int
	bytes  int64 // roughly, of all keys
	survey vocabulary.Survey
}

// roughBytes is about the size of a key's slice: a list, or else a bitmap.
func roughBytes(l *postingList, records int) int64 {
	return min(2*int64(l.count), int64(records)/8+1)
}

func (r *wordRanking) add(l *postingList, records int) {
	r.bytes += roughBytes(l, records)
	if l.key.Space.Kind() != keys.Word {
		return
	}
	r.survey.Add(l.key.Space.Field(), textOf(l.key))
	if l.count < minCommon {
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

// commonWords returns the words whose pairs are worth finding.
func (r *wordRanking) commonWords(c *keys.Corpus) (words keys.CommonWords) {
	least := minCommonShare * float64(c.Len())
	for i, word := range r.words {
		if float64(r.counts[i]) >= least && !c.Analyzer.IsRun([]byte(word.Text)) {
			words = append(words, word)
		}
	}
	if len(words) < 2 || c.Analyzer.HasStops() {
		return nil
	}
	return words
}

// derived says which of the keys of the second scan are written.
type derived struct {
	common   keys.CommonWords // the pairs of these
	hasStems bool
}

func (d *derived) hasDerived(k *keys.Key) bool {
	if k.IsStem() {
		return d.hasStems
	}
	return d.common.PairRank(k) >= 0
}

// derive chooses the vocabulary, and adds to p the runs of pairs and stems. It
// returns those of them that are to be written, and their number.
func (r *wordRanking) derive(ctx context.Context, c *keys.Corpus, p *postings, env *org.Env) (d derived, count int64, err error) {
	r.survey.Choose(r.bytes)
	corpus := *c
	corpus.Selection, corpus.Common = keys.Derived, r.commonWords(c)
	if wantsVocabulary(c, env) {
		corpus.IDBytes = r.survey.Omitted()
	}
	// The host's own analyzer is not run twice.
	if len(corpus.Common)+len(corpus.IDBytes) == 0 || hasBudget(env) || !c.Analyzer.IsStandard() {
		return d, 0, nil
	}
	found := &postings{store: p.store, limit: p.limit}
	if err := invert(ctx, &corpus, found, env.MemoryLimit/2); err != nil {
		return d, 0, err
	}
	p.runs = append(p.runs, found.runs...)

	// Each common word adds its pairs with the commoner ones.
	var pairs [keys.MaxCommon]class
	var stems class
	records := c.Len()
	err = found.each(ctx, func(l *postingList) error {
		if l.key.IsStem() {
			stems.add(class{keys: 1, bytes: roughBytes(l, records) + 2*slotBytes})
		} else {
			pairs[corpus.Common.PairRank(l.key)].add(class{keys: 1, bytes: roughBytes(l, records)})
		}
		return nil
	})
	room := pairShare * float64(r.bytes)
	if env.Frugal {
		room = frugalPairShare * float64(r.bytes)
	}
	d.common, count = takePairs(corpus.Common, &pairs, room)
	if stems.keys > 0 && float64(stems.bytes) <= room {
		d.hasStems = true
		count += stems.keys
	}
	return d, count, err
}

// takePairs takes words while there is room for their pairs, which it counts.
func takePairs(words keys.CommonWords, added *[keys.MaxCommon]class, room float64) (keys.CommonWords, int64) {
	var taken class
	n := 0
	for n < len(words) && float64(taken.bytes+added[n].bytes) <= room {
		taken.add(added[n])
		n++
	}
	if n < 2 {
		return nil, 0
	}
	return words[:n], taken.keys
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
