package analyze

import (
	"math/rand/v2"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/unicode/norm"
)

// referenceNormal is the standard's compatibility caseless form, composed.
func referenceNormal(text string) string {
	text = norm.NFKD.String(text)
	for range 2 {
		var folded strings.Builder
		for _, r := range text {
			folded.WriteString(fullFold(r))
		}
		text = norm.NFKD.String(folded.String())
	}
	return norm.NFC.String(text)
}

func TestNormalizationAgreesWithXText(t *testing.T) {
	needUnicode15(t)
	var b Buffer
	check := func(text string) {
		if got, want := string(b.appendNormal(nil, []byte(text), rules{version1: true})), referenceNormal(text); got != want {
			t.Fatalf("%+q: got %+q, want %+q", text, got, want)
		}
	}
	var starters, joiners []rune
	for r := range rune(0x30000) {
		if !assigned(r) || isIgnored(r) || r == '™' || r == '℠' {
			continue
		}
		p := lookup(r)
		if p&joins != 0 {
			joiners = append(joiners, r)
		} else if r < 0x3200 && unicode.IsLetter(r) {
			starters = append(starters, r)
		}
		check(string(r))
		if decomposed := norm.NFD.String(string(r)); decomposed != string(r) {
			check(decomposed)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	pools := [][]rune{starters, joiners, []rune("aAeEoOuUsSαΑηωᾳᾼİ가각ᄀかｶ"), []rune("\u0301\u0308\u0323\u0307\u031B\u0345\u0313\u1161\u11A8\u3099ﾞ")}
	for range 30000 {
		text := []rune{pools[2*random.IntN(2)][random.IntN(len(pools[2]))]}
		for range random.IntN(5) {
			pool := pools[random.IntN(len(pools))]
			text = append(text, pool[random.IntN(len(pool))])
		}
		check(string(text))
	}
}

func TestFoldJoinsTheCasesOfARune(t *testing.T) {
	needUnicode15(t)
	for r := range rune(0x20000) {
		if Fold(r) != Fold(unicode.SimpleFold(r)) || !strings.EqualFold(string(r), string(Fold(r))) {
			t.Fatalf("%U folds to %U", r, Fold(r))
		}
	}
	require.Equal(t, "ks\xE4", string(AppendFolded(nil, []byte("\u212Aſ\xE4"))))
}

// Default_Ignorable_Code_Point, as DerivedCoreProperties.txt derives it.
func TestIgnoredAreTheDefaultIgnorables(t *testing.T) {
	needUnicode15(t)
	for r := range rune(unicode.MaxRune + 1) {
		want := unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Cf, unicode.Variation_Selector) &&
			!unicode.In(r, unicode.White_Space, unicode.Prepended_Concatenation_Mark) &&
			(r < 0xFFF9 || r > 0xFFFB) && (r < 0x13430 || r > 0x1343F)
		if IsIgnored(r) != (want || r == tatweel) {
			t.Fatalf("%U: got %v", r, IsIgnored(r))
		}
	}
}
