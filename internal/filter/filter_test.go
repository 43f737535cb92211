package filter

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// The model is Kleene's logic, one record at a time.
const (
	no = iota
	unknown
	yes
)

const records = 2*kernel.WindowBits + 1000

type world struct {
	random *rand.Rand
	sets   [][]uint32 // of each key; those of odd keys are not exact
	f      Filter
}

func newWorld() *world {
	w := &world{random: rand.New(rand.NewPCG(5, 6))}
	for _, density := range []float64{0, 1e-5, 1e-3, 1e-3, 0.01, 0.01, 0.1, 0.1, 0.7, 0.7, 1} {
		var set []uint32
		empty := uint32(w.random.IntN(6))
		for i := range uint32(records) {
			if i/kernel.WindowBits != empty && w.random.Float64() < density {
				set = append(set, i)
			}
		}
		w.sets = append(w.sets, set)
	}
	return w
}

// listed is a Predicate that knows the answers.
type listed struct {
	members []uint32
	truth   []byte
}

func (l listed) Share() float64 { return float64(len(l.members)) / records }

func (l listed) Seek(w int) int {
	at, _ := slices.BinarySearch(l.members, uint32(w*kernel.WindowBits))
	if at == len(l.members) {
		return bitslice.End
	}
	return int(l.members[at] / kernel.WindowBits)
}

func (l listed) KeepList(w int, dst, list []uint16) ([]uint16, error) {
	for _, position := range list {
		if l.truth[w*kernel.WindowBits+int(position)] == yes {
			dst = append(dst, position)
		}
	}
	return dst, nil
}

func (l listed) KeepBitmap(w int, words *[kernel.WindowWords]uint64) error {
	for position, v := range l.truth[w*kernel.WindowBits : min((w+1)*kernel.WindowBits, records)] {
		if v == no {
			words[position/64] &^= 1 << (position % 64)
		}
	}
	return nil
}

func (w *world) formula(depth int) (Ref, []byte) {
	truth := make([]byte, records)
	kind := w.random.IntN(6)
	switch {
	case depth == 0 && w.random.IntN(20) == 0:
		return Maybe, slices.Repeat([]byte{unknown}, records)
	case depth == 0 && w.random.IntN(4) == 0:
		members := w.sets[w.random.IntN(len(w.sets))]
		for _, i := range members {
			truth[i] = yes
		}
		return w.f.Where(listed{members, slices.Clone(truth)}), truth
	case depth == 0:
		k := w.random.IntN(len(w.sets))
		for _, i := range w.sets[k] {
			truth[i] = byte(yes - k%2)
		}
		return w.f.Has(keys.Key{Hash: uint64(k)}), truth
	case kind == 0:
		r, truth := w.formula(depth - 1)
		for i := range truth {
			truth[i] = yes - truth[i]
		}
		return w.f.Not(r), truth
	}
	refs := make([]Ref, 2+w.random.IntN(3))
	sure, possible := make([]byte, records), make([]byte, records)
	for j := range refs {
		var operand []byte
		refs[j], operand = w.formula(w.random.IntN(depth))
		for i, v := range operand {
			sure[i], possible[i] = sure[i]+v/2, possible[i]+(v+1)/2
		}
	}
	need := []int{1: 1, 1, len(refs), len(refs), 2}[kind]
	for i := range truth {
		if int(sure[i]) >= need {
			truth[i] = yes
		} else if int(possible[i]) >= need {
			truth[i] = unknown
		}
	}
	return w.f.AtLeast(need, refs...), truth
}

func TestAgainstKleeneLogic(t *testing.T) {
	w := newWorld()
	deleted := make([]uint64, kernel.WindowWords+9)
	for i := range deleted {
		deleted[i] = w.random.Uint64() & w.random.Uint64()
	}
	for round := range 160 {
		mask := deleted[:round%2*len(deleted)]
		f := &w.f
		f.Reset(records, mask)
		root, truth := w.formula(round % 4)
		for _, p := range f.Probes(root) {
			exact := true
			var parts []bitslice.Slice
			for _, k := range p.Keys {
				exact, parts = exact && k.Hash%2 == 0, append(parts, f.List(w.sets[k.Hash]))
			}
			f.Answer(p, exact, parts...)
		}
		f.Bind(root)
		var possible, unsure, wantPossible, wantUnsure []uint64
		for f.Next() {
			possible, unsure = f.Possible().Append(possible, f.Base()), f.Unsure().Append(unsure, f.Base())
		}
		require.NoError(t, f.Err())
		for i, v := range truth {
			if v == no || i/64 < len(mask) && mask[i/64]>>(i%64)&1 != 0 {
				continue
			}
			if wantPossible = append(wantPossible, uint64(i)); v == unknown {
				wantUnsure = append(wantUnsure, uint64(i))
			}
		}
		require.True(t, slices.Equal(wantPossible, possible), "round %d: possible", round)
		require.True(t, slices.Equal(wantUnsure, unsure), "round %d: unsure", round)

		// From the last window to the first, dropping what is unsure leaves what is certain.
		var certain []uint64
		for window := f.Windows() - 1; window >= 0; window-- {
			require.True(t, f.Jump(window))
			f.Drop(f.Unsure().Append(nil, f.Base()))
			certain = append(f.Possible().Append(nil, f.Base()), certain...)
		}
		wantCertain := slices.DeleteFunc(wantPossible, func(i uint64) bool { return truth[i] == unknown })
		require.True(t, slices.Equal(wantCertain, certain), "round %d: certain", round)
	}
}

func TestConjunctionsAcrossWindows(t *testing.T) {
	w := newWorld()
	// A set that is packed in one window and listed in the next changes its rank.
	var uneven []uint32
	for i := uint32(0); i < records; i += 1 + i/kernel.WindowBits%2*500 {
		uneven = append(uneven, i)
	}
	w.sets = append(w.sets, uneven)
	deleted := make([]uint64, records/64+1)
	for i := range deleted {
		deleted[i] = w.random.Uint64() & w.random.Uint64()
	}
	f, held := &w.f, make([]byte, records)
	for round := range 200 {
		mask := deleted[:[]int{0, 9, kernel.WindowWords, kernel.WindowWords + 9, len(deleted)}[round%5]]
		n, exact := 1+round%10, round%3 == 0
		f.Reset(records, mask)
		root := f.Has(keys.Key{})
		clear(held)
		for j := range n {
			// Dense sets are favoured, or few long conjunctions would have members.
			set := w.sets[len(w.sets)-1-w.random.IntN(1+w.random.IntN(len(w.sets)))]
			f.Room(n)[j] = f.List(set)
			for _, i := range set {
				held[i]++
			}
		}
		f.AnswerInRoom(f.Probes(root)[0], exact, n)
		f.Bind(root)
		var possible, unsure, want []uint64
		for f.Next() {
			possible, unsure = f.Possible().Append(possible, f.Base()), f.Unsure().Append(unsure, f.Base())
		}
		require.NoError(t, f.Err())
		for i, count := range held {
			if int(count) == n && (i/64 >= len(mask) || mask[i/64]>>(i%64)&1 == 0) {
				want = append(want, uint64(i))
			}
		}
		require.True(t, slices.Equal(want, possible), "round %d: possible", round)
		if exact {
			want = nil
		}
		require.True(t, slices.Equal(want, unsure), "round %d: unsure", round)
	}
}

func TestConjunctionOfACutSlice(t *testing.T) {
	var e bitslice.Encoder
	e.Add([]uint32{1, 2, kernel.WindowBits + 3})
	whole := e.Finish(nil)
	for n := 1; n <= 2; n++ {
		var f Filter
		f.Reset(records, nil)
		root := f.Has(keys.Key{})
		for j := range n {
			require.NoError(t, f.Room(n)[j].Parse(whole[:len(whole)-1]))
		}
		f.AnswerInRoom(f.Probes(root)[0], true, n)
		f.Bind(root)
		require.True(t, f.Next())
		require.False(t, f.Next())
		require.ErrorIs(t, f.Err(), fault.ErrCorrupt)
	}
}

func TestOdds(t *testing.T) {
	var e Expr
	e.Reset()
	exact, lossy := e.Has(keys.Key{Hash: 1}), e.Has(keys.Key{Hash: 2})
	of := func(p *Probe) Odds {
		if p.Keys[0].Hash == 1 {
			return Odds{0.5, 0.5, 0.5}
		}
		return Odds{Possible: 0.25}
	}
	require.Equal(t, Odds{0.5, 0.625, 0.5}, e.Odds(e.Or(exact, lossy), of))
	require.Equal(t, Odds{0.5, 0.5, 0.375}, e.Odds(e.And(exact, e.Not(lossy)), of))
	require.Equal(t, Odds{0.25, 0.375, 0.25}, e.Odds(e.AtLeast(2, exact, exact, lossy), of))
}
