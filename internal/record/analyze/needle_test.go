package analyze

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

func TestNeedlesAgreeWithForms(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(2, 0))
	var b Buffer
	var found, ruledOut int // in texts that are not ASCII
	for range effort.Pick(10_000, 30_000, 500_000) {
		a, text := everyStandard()[random.IntN(4)], awkwardText(random, 1+random.IntN(40))
		form := b.AppendForm(nil, a, text)

		// The needle starts at a word of this text, or of this text with a byte changed.
		other := bytes.Clone(text)
		other[random.IntN(len(other))] = "a "[random.IntN(2)]
		source := b.AppendForm(nil, a, other)
		source = source[bytes.LastIndexByte(source[:1+random.IntN(len(source))], Gap):]
		if len(source) < 2 {
			continue
		}
		n := a.NewNeedle(source[:2+random.IntN(min(len(source)-1, 12))])

		want := bytes.Contains(form, n.Form)
		switch {
		case n.InASCII(text):
			found += one(!IsASCII(text))
			require.True(t, want, "%+q in %+q", n.Form, text)
		case !b.Hides(a, text, &n):
			ruledOut += one(!IsASCII(text))
			require.False(t, want, "%+q in %+q", n.Form, text)
		}
	}
	require.Greater(t, min(found, ruledOut), 100)
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
