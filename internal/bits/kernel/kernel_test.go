package kernel

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDense(t *testing.T) {
	check(t, func(c *checker) {
		r := seeded(1)
		for _, n := range slices.Concat(edges, []int{maxRun, maxRun + 1, 2*maxRun + 37}) {
			c.dense(randomWords(n, r.Uint64), randomWords(n, mixed(r)))
		}
	})
}

func TestAndNoticesOneBitAnywhere(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		for _, n := range []int{47, maxRun + 47} {
			dst, a := make([]uint64, n), make([]uint64, n)
			require.False(t, And(dst, a, a))
			for i := range 47 {
				for _, at := range []int{i, n - 1 - i} {
					a[at] = 1 << (at * 5 % 64)
					require.True(t, And(dst, a, a), "word %d of %d", at, n)
					a[at] = 0
				}
			}
		}
	})
}

func TestLists(t *testing.T) {
	r := seeded(2)
	var pairs [][2][]uint16
	for _, m := range edges {
		for _, n := range edges {
			// Crowded at either end of the window, to meet 0 and 65535 and
			// many ties, and then far apart.
			span := max(m, n)*5/4 + 1
			for _, first := range [][2]int{{0, 0}, {WindowBits - span, WindowBits - span}, {r.IntN(2 * span), span}} {
				pairs = append(pairs, [2][]uint16{randomList(r, m, first[0], span), randomList(r, n, first[1], span)})
			}
		}
	}
	all, some := randomList(r, WindowBits, 0, WindowBits), randomList(r, 5000, 0, WindowBits)
	pairs = append(pairs, [2][]uint16{all, all}, [2][]uint16{all, some}, [2][]uint16{some[:99], all})
	check(t, func(c *checker) {
		for _, pair := range pairs {
			c.lists(pair[0], pair[1])
		}
	})
}

func TestHostileListsStayInBounds(t *testing.T) {
	check(t, func(c *checker) {
		r := seeded(3)
		list := func(n int, mask, set uint16) []uint16 {
			s := make([]uint16, n)
			for i := range s {
				s[i] = uint16(r.Uint32())&mask | set
			}
			return s
		}
		for _, m := range edges {
			for _, n := range edges {
				for _, kind := range [][2]uint16{{0xffff, 0}, {0, 0}, {3, 0}, {1, 0xfffe}} {
					c.hostileLists(list(m, kind[0], kind[1]), list(n, kind[0], kind[1]))
				}
			}
			c.listAndSet(list(m, 0xffff, 0), randomPacked(r, 500, r.Uint64))
		}
	})
}

// variedSets reach every path of the kernels for packed sets.
func variedSets() (sets []Packed) {
	r := seeded(4)
	for _, blocks := range []int{0, 1, 5, 33, 90, 300, 700, 1020, WindowWords} {
		sets = append(sets, randomPacked(r, blocks, upTo(r, 3)), randomPacked(r, blocks, mixed(r)))
	}
	clustered := &[SummaryWords]uint64{0: 1, 3: math.MaxUint64, 4: math.MaxUint32, 15: math.MaxUint64 - 1}
	return append(sets,
		Packed{Summary: clustered, Words: randomWords(160, mixed(r))},
		randomPacked(r, 400, upTo(r, 6)),
		randomPacked(r, 40, func() uint64 { return 0 }),
		randomPacked(r, WindowWords, func() uint64 { return math.MaxUint64 }))
}

func TestPackedSets(t *testing.T) {
	sets := variedSets()
	check(t, func(c *checker) {
		for _, a := range sets {
			for _, b := range sets {
				c.sets(a, b)
			}
		}
	})
}

func TestListsAgainstSets(t *testing.T) {
	r, sets := seeded(5), variedSets()
	lists := [][]uint16{{0, 63, 64, 2047, 2048, 32767, 32768, 65535}}
	for _, n := range edges {
		lists = append(lists, randomList(r, n, 0, WindowBits))
	}
	check(t, func(c *checker) {
		for _, p := range sets {
			for _, list := range lists {
				c.listAndSet(list, p)
			}
		}
	})
}

func TestDecode(t *testing.T) {
	r, sets := seeded(6), variedSets()
	for n := range 200 {
		sets = append(sets, randomPacked(r, n, upTo(r, 1)), randomPacked(r, 1+n/65, func() uint64 { return 1<<(n%65) - 1 }))
	}
	check(t, func(c *checker) {
		for _, p := range sets {
			c.decode(p)
		}
	})
}

func TestValid(t *testing.T) {
	summary := &[SummaryWords]uint64{0: 5, 15: 1 << 63}
	for n := range 5 {
		require.Equal(t, n == 3, Packed{Summary: summary, Words: make([]uint64, n)}.Valid())
	}
	require.False(t, Packed{}.Valid())
}

func FuzzKernels(f *testing.F) {
	f.Add([]byte{}, []byte{255, 255}, uint16(0))
	f.Add([]byte("a list, a summary and its blocks, all from these bytes"), []byte("and from these"), uint16(0xffff))
	c := newChecker(f)
	f.Fuzz(func(t *testing.T, x, y []byte, mask uint16) {
		defer func(best instructionSet) { level = best }(level)
		c.t, c.atStart = t, len(x)%2 == 1
		for _, level = range supported() {
			a, b, p, q := listFrom(x, mask), listFrom(y, mask), setFrom(x, y), setFrom(y, x)
			c.hostileLists(a, b)
			c.listAndSet(a, q)
			c.sets(p, q)
			c.decode(p)
			n := min(len(p.Words), len(q.Words))
			c.dense(p.Words[:n], q.Words[:n])
			slices.Sort(a)
			slices.Sort(b)
			c.lists(slices.Compact(a), slices.Compact(b))
		}
	})
}

func listFrom(b []byte, mask uint16) []uint16 {
	list := make([]uint16, min(len(b)/2, WindowBits))
	for i := range list {
		list[i] = binary.LittleEndian.Uint16(b[2*i:]) & mask
	}
	return list
}

// setFrom takes a summary from the start of one input, and repeats the other to
// fill the blocks.
func setFrom(summary, blocks []byte) Packed {
	p := Packed{Summary: new([SummaryWords]uint64)}
	for i, b := range summary[:min(len(summary), 8*SummaryWords)] {
		p.Summary[i/8] |= uint64(b) << (i % 8 * 8)
	}
	p.Words = make([]uint64, countGo(p.Summary[:]))
	for i := 0; i < 8*len(p.Words) && len(blocks) > 0; i++ {
		p.Words[i/8] |= uint64(blocks[i%len(blocks)]) << (i % 8 * 8)
	}
	return p
}
