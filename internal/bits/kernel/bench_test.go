package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"
)

// varied times a kernel at each level over many inputs, so that neither the
// branch predictor nor the first-level cache can learn them. The kernel gets
// two different input numbers below the given count.
func varied(b *testing.B, name string, kernel func(i, j int)) {
	b.Run(name, func(b *testing.B) {
		atEachLevel(b, func(b *testing.B) {
			state := uint32(1)
			for b.Loop() {
				state = state*1664525 + 1013904223
				kernel(int(state>>23%inputs), int(state>>14%inputs))
			}
		})
	})
}

const inputs = 32

// around varies n by a quarter either way.
func around(r *rand.Rand, n int) int { return n - n/4 + r.IntN(n/2+1) }

func manyLists(n int) (lists [inputs][]uint16) {
	r := seeded(uint64(n))
	for i := range lists {
		lists[i] = randomList(r, around(r, n), 0, WindowBits)
	}
	return lists
}

func manySets(blocks, bits int) (sets [inputs]Packed) {
	r := seeded(uint64(blocks))
	for i := range sets {
		n := blocks
		if n < WindowWords {
			n = around(r, n)
		}
		sets[i] = randomPacked(r, n, upTo(r, 2*bits-1))
	}
	return sets
}

func BenchmarkPacked(b *testing.B) {
	dst, dense := new(Buffer), new([WindowWords]uint64)
	for _, n := range [][2]int{{30, 30}, {30, 700}, {100, 700}, {200, 700}, {300, 700}, {700, 700}, {700, 1024}, {1024, 1024}} {
		x, y := manySets(n[0], 4), manySets(n[1], 4)
		varied(b, fmt.Sprintf("And/%dx%d", n[0], n[1]), func(i, j int) { AndPacked(dst, x[i], y[j]) })
		varied(b, fmt.Sprintf("AndNot/%dx%d", n[0], n[1]), func(i, j int) { AndNotPacked(dst, x[i], y[j]) })
	}
	for _, n := range []int{30, 150, 300, 700} {
		x := manySets(n, 4)
		varied(b, fmt.Sprint("OrInto/", n), func(i, _ int) { OrInto(dense, x[i]) })
	}
	varied(b, "Pack", func(int, int) { Pack(dst, dense) })
}

func BenchmarkLists(b *testing.B) {
	dst := make([]uint16, WindowBits)
	for _, n := range [][2]int{{4, 8}, {4, 200}, {4, 1500}, {30, 200}, {30, 1500}, {80, 1500}, {200, 200}, {200, 1500}, {1500, 1500}} {
		x, y := manyLists(n[0]), manyLists(n[1])
		varied(b, fmt.Sprintf("Sieve/%dx%d", n[0], n[1]), func(i, j int) { Sieve(dst, x[i], y[j], true) })
		varied(b, fmt.Sprintf("Merge/%dx%d", n[0], n[1]), func(i, j int) { Merge(dst, x[i], y[j]) })
	}
	for _, n := range [][2]int{{4, 300}, {4, 1024}, {100, 300}, {1000, 100}, {1000, 700}, {1000, 1024}} {
		x, y := manyLists(n[0]), manySets(n[1], 4)
		varied(b, fmt.Sprintf("Probe/%dx%d", n[0], n[1]), func(i, j int) { Probe(dst, x[i], y[j], true) })
	}
	x, dense := manyLists(1000), new([WindowWords]uint64)
	varied(b, "SetBits/1000", func(i, _ int) { SetBits(dense, x[i]) })
}

func BenchmarkDecode(b *testing.B) {
	ids := make([]uint64, 0, WindowBits)
	for _, n := range []int{4, 100, 1500} {
		x := manyLists(n)
		varied(b, fmt.Sprint("List/", n), func(i, _ int) { AppendList(ids, x[i], 1) })
	}
	for _, n := range [][2]int{{4, 1}, {30, 1}, {300, 2}, {700, 3}, {1024, 2}, {1024, 6}, {1024, 20}} {
		x := manySets(n[0], n[1])
		varied(b, fmt.Sprintf("Packed/%dx%d", n[0], n[1]), func(i, _ int) { AppendPacked(ids, x[i], 1) })
	}
}

// BenchmarkAndBandwidth reports the rate at which And reads its two inputs, and
// that rate over the rate of a loop that only reads them, timed in turn. And
// works in place, as a search does. The reading loop is Count with the best
// instructions, whose loads and not its arithmetic set the pace once the inputs
// outgrow the first-level cache.
func BenchmarkAndBandwidth(b *testing.B) {
	best := level
	for _, size := range []int{256 << 10, 4 << 20, 256 << 20} {
		b.Run(fmt.Sprint(size>>10, "KiB"), func(b *testing.B) {
			r := seeded(1)
			x, y := randomWords(size/8, r.Uint64), randomWords(size/8, r.Uint64)
			atEachLevel(b, func(b *testing.B) {
				var reading, anding time.Duration
				tested := level
				for b.Loop() {
					level = best
					reading += timed(func() { Count(x); Count(y) })
					level = tested
					anding += timed(func() { And(x, x, y) })
				}
				b.ReportMetric(2*float64(size)*float64(b.N)/float64(anding), "GB/s")
				b.ReportMetric(float64(reading)/float64(anding), "of-read")
			})
		})
	}
}

func timed(f func()) time.Duration {
	start := time.Now()
	f()
	return time.Since(start)
}

// Each list has 30 words, and the two that are sought are among them.
func BenchmarkHasStrings(b *testing.B) {
	const count = 30
	r := seeded(count)
	var lists [inputs][]byte
	var sought [inputs][2]Sought
	for i := range lists {
		first, second := r.IntN(count/2), count/2+r.IntN(count/2)
		for j := range count {
			word := fmt.Sprint(r.Uint64())[:2+r.IntN(10)]
			lists[i] = append(append(lists[i], byte(len(word))), word...)
			switch j {
			case first:
				sought[i][0].Set(word)
			case second:
				sought[i][1].Set(word)
			}
		}
	}
	varied(b, "2of30", func(i, _ int) { HasStrings(lists[i], count, sought[i][:], 2) })
}
