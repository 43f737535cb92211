package kernel

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/require"
)

// kept stops the compiler from dropping a plain Go kernel whose result is not used.
var kept uint64

// calls returns a call of each kernel that reads words, which must be 100 long,
// or list. The destinations are on the stack, so they must not escape.
func calls(words []uint64, list []uint16) map[string]func() {
	p := Packed{Summary: &[SummaryWords]uint64{1<<50 - 1, 1<<50 - 1}, Words: words}
	return map[string]func(){
		"And":          func() { And(make([]uint64, 100), words, words) },
		"Or":           func() { var dst [100]uint64; Or(dst[:], words, words); kept = dst[0] },
		"Count":        func() { Count(words) },
		"AndPacked":    func() { AndPacked(new(Buffer), p, p) },
		"AndNotPacked": func() { AndNotPacked(new(Buffer), p, p) },
		"OrInto":       func() { OrInto(new([WindowWords]uint64), p) },
		"SetBits":      func() { SetBits(new([WindowWords]uint64), list) },
		"ClearBits":    func() { ClearBits(new([WindowWords]uint64), list) },
		"Probe":        func() { Probe(make([]uint16, 500), []uint16{1, 2}, p, true) },
		"Sieve":        func() { Sieve(make([]uint16, 500), list, list, true) },
		"Merge":        func() { Merge(make([]uint16, 500), list, list) },
		"positions":    func() { positions(make([]uint16, 100, 500), p) },
		"AppendList":   func() { AppendList(make([]uint64, 0, 100), list, 0) },
		"AppendPacked": func() { AppendPacked(make([]uint64, 0, 100), p, 0) },
	}
}

func TestKernelsDoNotAllocate(t *testing.T) {
	r := seeded(7)
	all := calls(randomWords(100, upTo(r, 1)), randomList(r, 100, 0, WindowBits))
	all["Pack"] = func() { Pack(new(Buffer), new([WindowWords]uint64)) }
	atEachLevel(t, func(t *testing.T) {
		for name, call := range all {
			require.Zero(t, testing.AllocsPerRun(10, call), name)
		}
	})
}

// A mapped file that is cut short faults in the middle of a kernel.
func TestFaultsAreRecoverable(t *testing.T) {
	_, guard := guarded(t, 1<<16)
	if guard == nil {
		t.Skip("no guard pages on this system")
	}
	all := calls(view[uint64](guard)[:100], view[uint16](guard)[:100])
	atEachLevel(t, func(t *testing.T) {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		for name, call := range all {
			func() {
				defer func() {
					runtime.GC() // walks the frame that faulted
					require.Implements(t, (*interface{ Addr() uintptr })(nil), recover(), name)
				}()
				call()
			}()
		}
	})
}

func TestInputsNeedNoAlignment(t *testing.T) {
	if runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("no assembly for this processor")
	}
	check(t, func(c *checker) {
		odd, r := *c, seeded(8)
		for i := range odd.arenas {
			odd.arenas[i] = odd.arenas[i][1:]
		}
		a, b := randomPacked(r, 700, mixed(r)), randomPacked(r, 700, mixed(r))
		odd.dense(a.Words, b.Words)
		odd.sets(a, b)
		odd.decode(a)
		odd.listAndSet(randomList(r, 300, 0, WindowBits), a)
		odd.lists(randomList(r, 300, 0, 900), randomList(r, 300, 0, 900))
	})
}
