package kernel

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// hasStrings lays the strings out as a list, and asks it for need of wanted.
func (c *checker) hasStrings(list, wanted []string, need int) (has, sure bool) {
	var encoded []byte
	for _, s := range list {
		encoded = append(append(encoded, byte(len(s))), s...)
	}
	sought := make([]Sought, len(wanted))
	for i, s := range wanted {
		sought[i].Set(strings.Repeat("?", MaxSought)) // a Sought is used again
		sought[i].Set(s)
	}
	return HasStrings(append(c.text(len(encoded))[:0], encoded...), len(list), sought, need)
}

func TestHasStringsAgreesWithTheModel(t *testing.T) {
	check(t, func(c *checker) {
		random := rand.New(rand.NewPCG(3, 0))
		for range 3000 {
			// Few letters make near misses, and low ones look like lengths.
			letters := []string{"ab", "abA\xE1", "a\x00\x01\x02", "a !"}[random.IntN(4)]
			longest := []int{3, 8, MaxSought, 40}[random.IntN(4)]
			draw := func(longest int) string {
				s := make([]byte, random.IntN(longest+1))
				for i := range s {
					s[i] = letters[random.IntN(len(letters))]
				}
				return string(s)
			}
			list := make([]string, random.IntN(40))
			for i := range list {
				list[i] = draw(longest)
			}
			var wanted []string
			there := 0
			for range 1 + random.IntN(5) {
				s := draw(min(longest, MaxSought))
				if len(list) > 0 && random.IntN(2) == 0 {
					s = list[random.IntN(len(list))]
				}
				if len(s) > MaxSought || slices.Contains(wanted, s) {
					continue
				}
				wanted = append(wanted, s)
				if slices.Contains(list, s) {
					there++
				}
			}
			for need := range len(wanted) + 2 {
				if has, sure := c.hasStrings(list, wanted, need); !sure || has != (there >= need) {
					c.t.Fatalf("%d of %q in %q: got %v, sure %v", need, wanted, list, has, sure)
				}
			}
		}
	})
}

func TestStringInsideAnotherIsNotFound(t *testing.T) {
	check(t, func(c *checker) {
		filler := slices.Repeat([]string{"filler"}, 12)
		for name, list := range map[string][]string{
			"more low bytes than strings": {"a\x03cat"},
			"as many":                     {"a\x03cat", strings.Repeat("x", 32)},
			"the right sum":               {"a\x03cat\x1c", strings.Repeat("x", 32)},
		} {
			has, sure := c.hasStrings(append(list, filler...), []string{"cat"}, 1)
			require.True(c.t, sure, name)
			require.False(c.t, has, name)
		}

		// Such a length has a second byte, which is not ours to read.
		_, sure := c.hasStrings([]string{strings.Repeat("x", 128), "cat"}, []string{"cat"}, 1)
		require.False(c.t, sure)
	})
}
