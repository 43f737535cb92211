package sigfile

import (
	"fmt"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/sliced"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
)

// MFSF is the multi-fragmented, or multiframe, signature file of Kocberber, Can
// and Patton 1999: several bit-sliced files side by side, of rising density.
// Every term sets bits in all of them:
//
//	fragment    F=400, S=1            F=240, S=2    F=160, S=4
//	one term    ········1·········    ··1·····1·    1·1·1··1
//	one record  ·1······1·····1···    1·1··1··1·    111·11·1
//
// A long query finds all the slices it needs in the sparse fragment, where each
// removes most false drops, while a short one goes on into the dense ones.
// Tuning is the search of Kocberber and Can 1995, from a fixed seed.
type MFSF struct {
	// Width is the sum of the fragments' widths (F), as in BSSF.
	Width int
	// Fragments has up to 64 pairs (F_r, S_r), whose zero fields are tuned. If
	// it is empty, so is their number.
	Fragments []Coding
}

func (m MFSF) builder(*org.Env) (org.Builder, error) {
	space := tune.Space{Width: m.Width, Slices: true}
	for i, c := range m.Fragments {
		f, err := c.slices(fmt.Sprintf("MFSF.Fragments[%d]", i))
		if err != nil {
			return nil, err
		}
		space.Fragments = append(space.Fragments, f)
	}
	return slicedBuilder(sliced.MFSF, space)
}

func describeMFSF(r org.Reader) Organization {
	general := describeGMFSF(r).(GMFSF)
	m := MFSF{Width: general.Width}
	for _, f := range general.Fragments {
		m.Fragments = append(m.Fragments, Coding{Width: f.Width, BitsPerTerm: f.FramesPerTerm})
	}
	return m
}
