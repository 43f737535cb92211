package kernel

import (
	"math/bits"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// A checker compares kernels with the model. It gives them operands that touch
// a guard page, so that any access out of bounds is a fault.
type checker struct {
	t       *testing.T
	arenas  [5][]byte
	atStart bool // operands begin at a guard page, instead of ending at one
}

func newChecker(tb testing.TB) *checker {
	c := new(checker)
	for i := range c.arenas {
		c.arenas[i], _ = guarded(tb, 1<<20)
	}
	return c
}

// check runs f at each level, against the guard page on each side.
func check(t *testing.T, f func(*checker)) {
	c := newChecker(t)
	atEachLevel(t, func(t *testing.T) {
		c.t = t
		for _, c.atStart = range []bool{false, true} {
			f(c)
		}
	})
}

// room returns n elements of rubbish in arena i.
func room[T uint16 | uint64](c *checker, i, n int) []T {
	all := view[T](c.arenas[i])
	if !c.atStart {
		all = all[len(all)-n:]
	}
	for j := range n {
		all[j] = ^T(j)
	}
	return all[:n:n]
}

func view[T uint16 | uint64](b []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b)/int(unsafe.Sizeof(T(0))))
}

func placed[T uint16 | uint64](c *checker, i int, s []T) []T {
	return append(room[T](c, i, len(s))[:0], s...)
}

// placedSet puts p in arenas i and i+1.
func (c *checker) placedSet(i int, p Packed) Packed {
	return Packed{Summary: (*[SummaryWords]uint64)(placed(c, i, p.Summary[:])), Words: placed(c, i+1, p.Words)}
}

func (c *checker) buffer() *Buffer {
	return (*Buffer)(unsafe.Pointer(&room[uint64](c, 0, int(unsafe.Sizeof(Buffer{})/8))[0]))
}

func (c *checker) list(largest int) []uint16 { return room[uint16](c, 0, largest+Slack)[:0] }

func (c *checker) dense(a, b []uint64) {
	var both, either []uint64
	total := 0
	for i := range a {
		both, either = append(both, a[i]&b[i]), append(either, a[i]|b[i])
		total += bits.OnesCount64(a[i])
	}
	occupied := make([]uint64, (len(both)+63)/64)
	for i, word := range both {
		if word != 0 {
			occupied[i/64] |= 1 << (i % 64)
		}
	}
	require.Equal(c.t, total, Count(placed(c, 1, a)))
	for target := range 3 {
		run := func(what string, want []uint64, kernel func(dst, a, b []uint64)) {
			s := [][]uint64{room[uint64](c, 0, len(a)), placed(c, 1, a), placed(c, 2, b)}
			kernel(s[target], s[1], s[2])
			same(c.t, what, want, s[target])
		}
		run("Or", either, Or)
		all := slices.Repeat([]uint64{^uint64(0)}, len(a))
		summary := room[uint64](c, 3, len(occupied))
		run("And4, first two", both, func(dst, a, b []uint64) { And4(summary, dst, a, b, all, all) })
		run("And4, last two", both, func(dst, a, b []uint64) { And4(summary, dst, all, all, a, b) })
		same(c.t, "the summary of And4", occupied, summary)
		run("And", both, func(dst, a, b []uint64) {
			require.Equal(c.t, slices.ContainsFunc(both, func(w uint64) bool { return w != 0 }), And(dst, a, b))
		})
	}
}

func (c *checker) lists(a, b []uint16) {
	x, y := placed(c, 1, a), placed(c, 2, b)
	inB := func(v uint16) bool { _, ok := slices.BinarySearch(b, v); return ok }
	same(c.t, "Sieve", filtered(a, inB), Sieve(c.list(min(len(a), len(b))), x, y, true))
	same(c.t, "Sieve out", filtered(a, func(v uint16) bool { return !inB(v) }), Sieve(c.list(len(a)), x, y, false))
	union := slices.Concat(a, b)
	slices.Sort(union)
	same(c.t, "Merge", slices.Compact(union), Merge(c.list(len(a)+len(b)), x, y))
}

// hostileLists checks the bounds that hold for lists in any order.
func (c *checker) hostileLists(a, b []uint16) {
	x, y, shorter := placed(c, 1, a), placed(c, 2, b), min(len(a), len(b))
	require.LessOrEqual(c.t, len(Sieve(c.list(shorter), x, y, true)), shorter)
	require.LessOrEqual(c.t, len(Sieve(c.list(len(a)), x, y, false)), len(a))
	require.LessOrEqual(c.t, len(Merge(c.list(len(a)+len(b)), x, y)), len(a)+len(b))
}

// listAndSet holds for a list in any order.
func (c *checker) listAndSet(list []uint16, p Packed) {
	dense, x, y := unpacked(p), placed(c, 1, list), c.placedSet(2, p)
	for _, keep := range []bool{true, false} {
		want := filtered(list, func(v uint16) bool { return has(dense, v) == keep })
		same(c.t, "Probe", want, Probe(c.list(len(list)), x, y, keep))
	}
	c.appends("AppendList", list, func(dst []uint64, base uint64) []uint64 { return AppendList(dst, x, base) })

	more, fewer := *dense, *dense
	for _, v := range list {
		more[v/64] |= 1 << (v % 64)
		fewer[v/64] &^= 1 << (v % 64)
	}
	SetBits(dense, x)
	same(c.t, "SetBits", more[:], dense[:])
	ClearBits(dense, x)
	same(c.t, "ClearBits", fewer[:], dense[:])
}

func (c *checker) sets(a, b Packed) {
	x, y, denseA, denseB := c.placedSet(1, a), c.placedSet(3, b), unpacked(a), unpacked(b)
	var both, only, either [WindowWords]uint64
	for i, w := range denseA {
		both[i], only[i], either[i] = w&denseB[i], w&^denseB[i], w|denseB[i]
	}
	c.tight("AndPacked", &both, AndPacked(c.buffer(), x, y))
	c.tight("AndNotPacked", &only, AndNotPacked(c.buffer(), x, y))
	got := (*[WindowWords]uint64)(placed(c, 4, denseB[:]))
	OrInto(got, x)
	same(c.t, "OrInto", either[:], got[:])
	c.tight("Pack", &either, Pack(c.buffer(), got))
}

func (c *checker) tight(what string, want *[WindowWords]uint64, got Packed) {
	require.True(c.t, got.Valid(), what)
	require.False(c.t, slices.Contains(got.Words, 0), "%s left a zero block", what)
	same(c.t, what, want[:], unpacked(got)[:])
}

func (c *checker) decode(p Packed) {
	want, x := members(unpacked(p)), c.placedSet(1, p)
	c.appends("AppendPacked", want, func(dst []uint64, base uint64) []uint64 { return AppendPacked(dst, x, base) })
}

// appends tries a buffer that is too small, one that just fits, and one with
// room to spare, which must stay as it was.
func (c *checker) appends(what string, list []uint16, kernel func(dst []uint64, base uint64) []uint64) {
	const base = 1<<40 - 100
	want := []uint64{7}
	for _, v := range list {
		want = append(want, base+uint64(v))
	}
	same(c.t, what, want, kernel([]uint64{7}, base))
	for _, spare := range []int{0, 70} {
		dst := room[uint64](c, 0, len(want)+spare)
		beyond := slices.Clone(dst[len(want):])
		dst[0] = 7
		got := kernel(dst[:1], base)
		require.Same(c.t, &dst[0], &got[0], "%s moved a buffer that was large enough", what)
		same(c.t, what, want, got)
		same(c.t, what+" beyond its result", beyond, dst[len(want):])
	}
}
