package naive

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"

	"github.com/sigfile-go/sigfile"
)

// A Generator draws records and queries from one small, awkward vocabulary, so
// that most queries match some records and not others.
type Generator struct {
	random *rand.Rand
	texts  []string // of the records so far

	numeric bool
	ids     []uint64
}

// NewGenerator returns a generator whose draws depend on seed alone.
func NewGenerator(seed uint64) *Generator {
	return &Generator{random: rand.New(rand.NewPCG(seed, 0)), texts: []string{""}}
}

var (
	fieldNames = []string{"", "a", "ab", "first name"}
	oddTerms   = []string{"", "red", "Red", "b", "bc", "c", "a b", "\xE4", "\x00", "OR", strings.Repeat("long", 40)}
	words      = []string{
		"red", "Red", "fox", "ware", "warehouse", "WAREHOUSE", "house", "ok", "a", "42", "x42", "OR", "kiss", "\u212Aiſſ",
		"café", "CAFE\u0301", "cafe", "Straße", "STRASSE", "ΟΔΟΣ", "οδος", "ﬁsh", "fish", "ＦＯＸ", "हिन्दी",
		"実行", "再実行した", "行", "ｶﾞｽ", "ガス", "มนุษย์", "\xE4", "\xFF", "\uFFFD", strings.Repeat("long", 20),
	}
	gaps     = []string{" ", " ", " ", " ", "", "-", ", ", "。", "\n", "\x00"}
	patterns = []string{".", ".*", "x*", "^", "$", `\b`, "[a-f]", "[^ ]+", `\d+`, `\W`, "(red|fox)", "(ware)?", "s{2}", "\uFFFD"}
)

func (g *Generator) pick(choices []string) string { return choices[g.random.IntN(len(choices))] }

// skewed draws a number that is mostly small.
func (g *Generator) skewed() string { return strconv.Itoa(g.random.IntN(1 << g.random.IntN(9))) }

// count draws a length that is mostly below usual.
func (g *Generator) count(usual int) int {
	if g.random.IntN(12) == 0 {
		return g.random.IntN(8 * usual)
	}
	return g.random.IntN(usual)
}

func (g *Generator) terms(usual int) (terms []string) {
	for range g.count(usual) {
		if g.random.IntN(4) == 0 {
			terms = append(terms, g.pick(oddTerms))
		} else {
			terms = append(terms, g.skewed())
		}
	}
	return terms
}

func (g *Generator) text(usual int) (text string) {
	for i := range g.count(usual) {
		if i > 0 {
			text += g.pick(gaps)
		}
		if g.random.IntN(4) == 0 {
			text += "w" + g.skewed()
		} else {
			text += g.pick(words)
		}
	}
	return text
}

// Record draws a record.
func (g *Generator) Record(id uint64) sigfile.Record {
	r := sigfile.Record{ID: id, Terms: g.terms(4), Text: g.text(6)}
	g.texts = append(g.texts, r.Text)
	for range g.random.IntN(3) {
		f := sigfile.Field{Name: g.pick(fieldNames), Terms: g.terms(3), Text: g.text(4)}
		r.Fields, g.texts = append(r.Fields, f), append(g.texts, f.Text)
	}
	if g.numeric {
		g.addNumbers(&r)
	}
	return r
}

// Records draws n records with distinct IDs, in no order.
func (g *Generator) Records(n int) []sigfile.Record {
	records := make([]sigfile.Record, n)
	for i := range records {
		records[i] = g.Record(uint64(i) * 0x9E3779B97F4A7C15)
	}
	return records
}

// excerpt returns a few words, or a piece of a record's text cut at any byte.
func (g *Generator) excerpt() string {
	text := g.pick(g.texts)
	if text == "" || g.random.IntN(3) == 0 {
		return g.text(3)
	}
	start := g.random.IntN(len(text))
	if g.random.IntN(2) == 0 {
		start = strings.LastIndexByte(text[:start], ' ') + 1
	}
	end := min(start+1+g.count(16), len(text))
	if g.random.IntN(2) == 0 {
		end += strings.IndexByte(text[end:]+" ", ' ')
	}
	return text[start:end]
}

func (g *Generator) regexp() *regexp.Regexp {
	source := g.pick([]string{"", "(?i)"})
	for range 1 + g.random.IntN(2) {
		literal := regexp.QuoteMeta(string([]rune(g.excerpt())))
		source += g.pick([]string{literal, literal + g.pick(patterns), g.pick(patterns), "(" + literal + ")+", "(" + literal + "|ware)"})
	}
	return regexp.MustCompile(source)
}

// Query draws a query with at most depth levels of operators above its leaves.
func (g *Generator) Query(depth int) Query {
	if depth == 0 {
		return g.leaf()
	}
	switch g.random.IntN(4) {
	case 0:
		return Not(g.Query(depth - 1))
	case 1:
		return In(g.pick(append([]string{"missing"}, fieldNames...)), g.Query(depth-1))
	}
	operands := make([]Query, []int{0, 1, 2, 2, 2, 2, 2, 2, 3, 3, 4}[g.random.IntN(11)])
	for i := range operands {
		operands[i] = g.Query(g.random.IntN(depth))
	}
	if g.random.IntN(2) == 0 {
		return And(operands...)
	}
	return Or(operands...)
}

func (g *Generator) leaf() Query {
	// Without numbers the draws must stay as they are, for the fixtures were made from them.
	if g.numeric && g.random.IntN(2) == 0 {
		return g.numericLeaf()
	}
	switch g.random.IntN(10) {
	case 0:
		return All(append(g.terms(2), g.skewed())...)
	case 1:
		return Any(g.terms(6)...)
	case 2:
		return AtLeast(g.random.IntN(5)-1, g.terms(12)...)
	case 3:
		return Within(g.terms(12)...)
	case 4:
		return Equals(g.terms(3)...)
	case 5:
		return Words(g.excerpt())
	case 6:
		return Phrase(g.excerpt())
	case 7:
		return Prefix(g.excerpt())
	case 8:
		return Contains(g.excerpt())
	}
	return Regexp(g.regexp())
}
