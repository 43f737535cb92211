package analyze

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// awkward are pieces of text that change their neighbours, or are changed by them.
var awkward = []string{
	"a", "e", "I", "i", "k", "7", "fox", "ab", " ", " ", " ", " ", ", ", "-", "<", "=", "\x00",
	"\u0301", "\u0307", "\u0323", "\u0338", "\u0345", "\u20E3", "\u00AD", "\u200B", "\uFE0F", "\u0640", "\uFE77", "\u0903",
	"é", "İ", "ß", "\u212A", "ﬁ", "™", "½", "—", "\u00A0", "´", "ж", "実", "ｶ", "ﾞ", "ー", "ก", "\u0E33",
	"\u1100", "\u1161", "\u11A8", "가", "ㅏ", "\uE000", "\xE4", "\x81",
}

func awkwardText(random *rand.Rand, pieces int) []byte {
	var text []byte
	choices := awkward[:17+random.IntN(len(awkward)-16)]
	for range pieces {
		text = append(text, choices[random.IntN(len(choices))]...)
	}
	return text
}

func everyStandard() []Analyzer {
	return []Analyzer{Default(), Default().Version1(), Standard(true, nil), Standard(true, nil).Version1()}
}

func TestFragmentsOfASubstring(t *testing.T) {
	t.Parallel()
	for substring, want := range map[string]string{
		"United":       "*unite(d)",
		"0.0.1":        "*0|0|1*",
		" the Fox, ":   "the|fox",
		"ой мир":       "*ой|ми*",
		"\u0301ab\xE4": "*a(b)",
		"x":            "",
	} {
		fragments, _ := new(Buffer).AppendFragments(nil, nil, Default(), []byte(substring))
		var got []string
		for _, f := range fragments {
			text := string(f.Text)
			if !f.Starts {
				text = "*" + text
			}
			if f.Next != 0 {
				text += "(" + string(f.Next) + ")"
			} else if !f.Ends {
				text += "*"
			}
			got = append(got, text)
		}
		require.Equal(t, want, strings.Join(got, "|"))
	}
}

func TestATextHasTheFragmentsOfItsSubstrings(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 0))
	var b Buffer
	for range effort.Pick(10_000, 30_000, 500_000) {
		a, text := everyStandard()[random.IntN(4)], awkwardText(random, 8)
		substring := text[random.IntN(len(text)):]
		substring = substring[:1+random.IntN(len(substring))]
		words := slices.Collect(Words(b.AppendForm(nil, a, text)))
		fragments, _ := b.AppendFragments(nil, nil, a, substring)
		for _, f := range fragments {
			run := a.IsRun(f.Text) // any part of a run will do
			f.Starts, f.Ends = f.Starts && !run, f.Ends && !run
			if !slices.ContainsFunc(words, func(word []byte) bool { return f.In(word) && a.IsRun(word) == run }) {
				t.Fatalf("%s: %+q has no fragment %+q (%+v) of %+q", a.Spec(), text, f.Text, f, substring)
			}
		}
	}
}
