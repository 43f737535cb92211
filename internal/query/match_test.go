package query

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// Some of the terms hold the encoding of others, and some have a length of two bytes.
func TestSoughtTermsAreWholeTerms(t *testing.T) {
	t.Parallel()
	pool := append(numbered(6), "", "a", "A", "ab", "\x01a", "x\x02ab", "\x00", "\x05term1", strings.Repeat("\x01a", 64), strings.Repeat("b", 127))
	random := rand.New(rand.NewPCG(1, 0))
	draw := func(n int) (terms []string) {
		for range n {
			terms = append(terms, pool[random.IntN(len(pool))])
		}
		return terms
	}
	var p Program
	for range 5000 {
		held, asked, least := draw(random.IntN(20)), draw(random.IntN(5)), random.IntN(4)
		shared := slices.Compact(slices.Sorted(slices.Values(asked)))
		shared = slices.DeleteFunc(shared, func(term string) bool { return !slices.Contains(held, term) })
		require.NoError(t, p.Compile(new(OnTerms(AtLeast, least, asked).Root()), analyze.Default()))
		if matches(t, &p, record.AppendPart(nil, "", held, "")) != (len(shared) >= least) {
			t.Fatalf("at least %d of %q in %q", least, asked, held)
		}
	}
}

func TestContainsOutlastsNearMisses(t *testing.T) {
	t.Parallel()
	var p Program
	require.NoError(t, p.Compile(new(OnText(Contains, "needle").Root()), analyze.Default()))
	for misses := range 20 {
		text := strings.Repeat("Needle ", misses)
		require.False(t, matches(t, &p, record.AppendPart(nil, "", nil, text)))
		require.True(t, matches(t, &p, record.AppendPart(nil, "", nil, text+"needle")))
	}
}
