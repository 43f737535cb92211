package papers

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/papers/chen"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// ChenPageAccesses reports the mean pages that a query reads, by its
// weight, in the paper's four groups. K is the bits in a unit of page size.
func ChenPageAccesses(b *testing.B) {
	for _, unit := range []chen.Unit{chen.Kilobit, chen.Kilobyte} {
		groups := chen.Groups
		if unit == chen.Kilobyte {
			groups = groups[:1] // cubic splits of such large pages are slow
		}
		for _, g := range groups {
			b.Run(fmt.Sprintf("K=%d/group=%s", unit, g.Name), func(b *testing.B) {
				curves, err := chen.Run(g, unit)
				require.NoError(b, err)
				for _, c := range curves {
					b.Run(c.Structure, func(b *testing.B) {
						b.ReportMetric(0, "ns/op")
						for at, percent := range chen.Percents {
							b.ReportMetric(c.Pages[at], fmt.Sprintf("pages@%d%%", percent))
						}
					})
				}
			})
		}
	}
}

// ChenMillion builds each kind of tree over a million signatures of 128 bits.
func ChenMillion(b *testing.B) {
	const million, width = 1_000_000, 128
	b.Run("DynamicTree", func(b *testing.B) {
		rng := rand.New(rand.NewPCG(1, 1))
		for b.Loop() {
			tree, _ := testkit.GrowTree(b, width, million, nil, func(uint) *bitset.BitSet {
				return bitset.From([]uint64{rng.Uint64(), rng.Uint64()})
			})
			require.NoError(b, tree.Rebuild())
		}
	})

	for _, o := range []sigfile.Organization{
		sigfile.SigTree{Width: width, BitsPerTerm: 22, LeafSize: 1}, sigfile.STree{Width: width, BitsPerTerm: 22},
	} {
		b.Run(strings.TrimPrefix(fmt.Sprintf("%T", o), "sigfile."), func(b *testing.B) {
			for b.Loop() {
				builder, err := sigfile.NewBuilder(&sigfile.Options{Organization: o, OmitRecords: true})
				require.NoError(b, err)
				for id := range uint64(million) { // four terms set half of the bits
					n := strconv.FormatUint(id, 36)
					if err := builder.Add(sigfile.Record{ID: id, Terms: []string{"a" + n, "b" + n, "c" + n, "d" + n}}); err != nil {
						b.Fatal(err)
					}
				}
				_, err = builder.WriteTo(io.Discard)
				require.NoError(b, err)
			}
		})
	}
}
