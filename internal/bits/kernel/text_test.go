package kernel

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"
)

func TestTripleFindsEveryPlace(t *testing.T) {
	check(t, func(c *checker) {
		random := rand.New(rand.NewPCG(1, 0))
		draw := func(b []byte) []byte {
			for i := range b {
				b[i] = "aAb\xE1"[random.IntN(4)]
			}
			return b
		}
		for size := range 140 {
			text := c.text(size)
			for _, n := range []int{1, 2, 3, 6, 33, 70} {
				c.triple(draw(text), draw(make([]byte, n)))
			}
		}
		// A long text is given to the assembly in parts.
		for at := 8*maxRun - 8; at < 8*maxRun+2; at++ {
			text := make([]byte, 8*maxRun+12)
			copy(text[at:], "NeeDle")
			c.triple(text, []byte("needle"))
		}
	})
}

func (c *checker) triple(text, needle []byte) {
	triple := TripleOf(needle[0], string(needle[1:]))
	same := func(at, i int) bool { return text[at+i]|0x20 == needle[i]|0x20 }
	want := -1
	for from := len(text); from >= 0; from-- {
		if from+len(needle) <= len(text) && same(from, 0) && same(from, len(needle)/2) && same(from, len(needle)-1) {
			want = from
		}
		if from > 200 {
			continue
		}
		if got := triple.Find(text, from); got != want {
			c.t.Fatalf("%q in %.200q from %d: got %d, want %d", needle, bytes.TrimLeft(text, "\x00"), from, got, want)
		}
	}
}

func TestMarkWords(t *testing.T) {
	check(t, func(c *checker) {
		random := rand.New(rand.NewPCG(2, 0))
		for _, steps := range []int{0, 1, 2, 3, 40, maxRun + 1} {
			text, masks := c.text(steps*WordStep), make([]uint32, steps)
			for i := range text {
				text[i] = byte(random.IntN(0x80))
			}
			want, wantMasks := bytes.ToLower(text), make([]uint32, steps)
			for i, b := range want {
				if unicode.IsLetter(rune(b)) || unicode.IsDigit(rune(b)) {
					wantMasks[i/WordStep] |= 1 << (i % WordStep)
				}
			}
			if !MarkWords(masks, text) || !bytes.Equal(want, text) || !slices.Equal(wantMasks, masks) {
				c.t.Fatalf("%d steps: wrong masks or text", steps)
			}
			if steps > 0 {
				text[random.IntN(len(text))] |= 0x80
				require.False(c.t, MarkWords(masks, text))
			}
		}
	})
}

// text returns size bytes that touch a guard page.
func (c *checker) text(size int) []byte {
	if c.atStart {
		return c.arenas[0][:size]
	}
	return c.arenas[0][len(c.arenas[0])-size:]
}
