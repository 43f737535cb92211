package query

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

func TestPlans(t *testing.T) {
	for source, want := range map[string]string{
		``:                   ``,
		`ab`:                 ``,
		`x*`:                 ``,
		`abc|d`:              ``,
		`(abc)?`:             ``,
		`[a-z]{3}`:           ``,
		`Abcd`:               `abc bcd`,
		`(?i)WARE`:           `war are`,
		`(?i)ſKs`:            `sks`,
		`wareho[u]se`:        `war are reh eho hou ous use`,
		`^abc\b$`:            `abc`,
		`abc.*def`:           `abc def`,
		`abc|def`:            `(abc|def)`,
		`ab[cd]e`:            `(abc bce|abd bde)`,
		`colou?r`:            `col olo (lor|lou our)`,
		`ab+c`:               ``,
		`abc+de`:             `abc cde`,
		`(ab)+c`:             `abc`,
		`a{5,}`:              `aaa`,
		`(abc){0,4}`:         ``,
		`x(abc.*|de.*fgh)`:   `(xab|xde) (abc|fgh)`,
		`abc\x{FFFD}def`:     `abc def`,
		`ab[c\x{FFFD}]`:      ``,
		`実`:                  `実`,
		`xyz(abc)+?`:         `xyz`, // under POSIX, an optional (abc)+
		`(?:xyz)(?:abc)+?`:   `xyz yza zab abc`,
		`(a{10}|b{10}){10}!`: `(aaa|bbb) (aaa|aab abb|bba baa|bbb) (aa!|bb!)`,
	} {
		assert.Equal(t, want, newPattern(regexp.MustCompile(source)).plan.String(), source)
	}
}

func (p *plan) holds(grams map[string]bool) bool {
	if p.gram != "" {
		return grams[p.gram]
	}
	decides := func(operand *plan) bool { return operand.holds(grams) == p.either }
	return slices.ContainsFunc(p.operands, decides) == p.either
}

// checkPlan fails if the plan of re rules out a text that re matches. It
// returns how many texts matched, and how many were ruled out.
func checkPlan(t *testing.T, re *regexp.Regexp, texts ...string) (matched, pruned int) {
	t.Helper()
	p := newPattern(re)
	var b analyze.Buffer
	for _, text := range texts {
		grams := map[string]bool{}
		for _, gram := range b.IndexGrams(analyze.Default(), []byte(text)) {
			grams[string(gram)] = true
		}
		switch holds := p.plan.holds(grams); {
		case re.MatchString(text):
			require.True(t, holds, "%q matches %q, but the plan is %s", re, text, p.plan)
			matched++
		case !holds:
			pruned++
		}
	}
	return matched, pruned
}

// randomPattern returns a pattern, and a maker of texts that tend to match it.
func randomPattern(random *rand.Rand, depth int) (string, func() string) {
	if depth == 0 {
		leaves := [][]string{
			{"a", "a", "A"}, {"b", "b"}, {"abc", "abc"}, {"ks", "ks", "\u212Aſ"}, {"é", "é", "É"}, {"ς", "ς", "Σ"},
			{"[ab]", "a", "b"}, {"[c-k]", "c", "k"}, {".", "x", "\xE4", "実"}, {"\uFFFD", "\xFF", "\uFFFD"}, {"[^a]", "b"}, {"()", ""},
		}
		leaf := leaves[random.IntN(len(leaves))]
		return leaf[0], func() string { return leaf[1+random.IntN(len(leaf)-1)] }
	}
	x, makeX := randomPattern(random, depth-1)
	y, makeY := randomPattern(random, random.IntN(depth))
	switch random.IntN(6) {
	case 0:
		return "(" + x + "|" + y + ")", func() string { return []func() string{makeX, makeY}[random.IntN(2)]() }
	case 1:
		suffixes := []string{"?", "*", "+", "+?", "{2}", "{2}?", "{1,3}", "{4}", "{2,}"}
		return "(" + x + ")" + suffixes[random.IntN(len(suffixes))], func() (text string) {
			for range random.IntN(5) {
				text += makeX()
			}
			return text
		}
	case 2:
		return y + x, func() string { return makeY() + makeX() }
	}
	return x + y, func() string { return makeX() + makeY() }
}

func TestPlansLoseNoMatch(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var matched, pruned int
	for range 1200 {
		source, makeText := randomPattern(random, random.IntN(6))
		texts := make([]string, 12)
		for i := range texts {
			texts[i] = makeText()
		}
		for _, re := range []*regexp.Regexp{regexp.MustCompile("(?i)" + source), regexp.MustCompilePOSIX(source)} {
			m, p := checkPlan(t, re, texts...)
			matched, pruned = matched+m, pruned+p
		}
	}
	assert.Greater(t, matched, 10000)
	assert.Greater(t, pruned, 300)
}

// Unicode 16 gives U+0264 a capital, which the indexed trigrams keep apart.
func TestPlansFollowTheRunningUnicodeTables(t *testing.T) {
	const small, capital = '\u0264', '\uA7CB'
	if before := unicode.CaseRanges; unicode.SimpleFold(small) == small {
		defer func() { unicode.CaseRanges = before }()
		unicode.CaseRanges = append(slices.Clone(before),
			unicode.CaseRange{Lo: small, Hi: small, Delta: [...]rune{capital - small, 0, capital - small}},
			unicode.CaseRange{Lo: capital, Hi: capital, Delta: [...]rune{0, small - capital, 0}})
		slices.SortFunc(unicode.CaseRanges, func(a, b unicode.CaseRange) int { return int(a.Lo) - int(b.Lo) })
	}
	for _, source := range []string{`(?i)a\x{264}b`, `(?i)a\x{A7CB}b`, `(?i)a[x\x{264}]b`} {
		matched, pruned := checkPlan(t, regexp.MustCompile(source), "a\u0264b", "A\uA7CBB", "acb")
		assert.Equal(t, [2]int{2, 1}, [2]int{matched, pruned}, source)
	}
}

func TestLargePatternsHaveBoundedPlans(t *testing.T) {
	var words []string
	for i := range 3000 {
		words = append(words, fmt.Sprintf("%08x", uint32(i)*2654435761))
	}
	for _, c := range []struct {
		source, text string
		prunes       bool
	}{
		{strings.Join(words[:500], "|"), words[499], true},
		{strings.Join(words, "|"), words[2999], false},
		{"^" + strings.Join(words, ""), strings.Join(words, ""), true},
		{strings.Repeat("(", 9) + "abc|de.f" + strings.Repeat("){2}", 9), strings.Repeat("abc", 512), true},
	} {
		re := regexp.MustCompile(c.source)
		matched, pruned := checkPlan(t, re, c.text, "other")
		assert.Equal(t, 1, matched)
		assert.Equal(t, c.prunes, pruned == 1, "%.30s", c.source)
		assert.LessOrEqual(t, newPattern(re).plan.size, maxPlanSize)
	}
}

func FuzzPlan(f *testing.F) {
	f.Add(`(?i)wareho[u]se|a+?bc`, "WAREHOUſE")
	f.Add(`x(abc){2}?y\x{FFFD}z`, "xy\xE4z")
	f.Add(`(ab|cd)+e?[f-h]{2,}é`, "cdabfgé")
	f.Fuzz(func(t *testing.T, source, text string) {
		for _, compile := range []func(string) (*regexp.Regexp, error){regexp.Compile, regexp.CompilePOSIX} {
			if re, err := compile(source); err == nil {
				// The shortest texts are the hardest on a plan.
				checkPlan(t, re, text, re.FindString(text), source)
			}
		}
	})
}
