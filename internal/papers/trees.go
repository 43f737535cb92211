package papers

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/papers/chen"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// ChenPageAccesses reproduces Figure 18 of Chen 2005 for each of its four groups:
// the mean pages that a query reads, by its weight. K is the bits in a unit of page size.
func ChenPageAccesses(b *testing.B) {
	for _, unit := range []chen.Unit{chen.Kilobit, chen.Kilobyte} {
		groups := chen.Groups
		if unit == chen.Kilobyte {
			groups = groups[:1] // cubic splits of such large pages are slow
		}
		for _, g := range groups {
			b.Run(fmt.Sprintf("K=%d/group=%s", unit, g.Name), func(b *testing.B) {
				pages, err := chen.ByWeight(g, unit)
				require.NoError(b, err)
				reportPages(b, pages, func(at int) string { return fmt.Sprintf("pages@%d%%", chen.Percents[at]) })
				if unit == chen.Kilobit {
					heaviest := len(chen.Percents) - 1
					assert.Greater(b, pages.Of(chen.SSF)[heaviest], 10*pages.Of(chen.SignatureTree)[heaviest], "the tenfold gain")
				}
			})
		}
	}
}

// ChenSizes reproduces Figures 14 to 17 of Chen 2005: the mean pages that a query
// reads, against the number of signatures. The S-trees are filled to 30, 40, 50,
// 60 and 70% of a page, and the paper shows the mean of those.
func ChenSizes(b *testing.B) {
	for _, g := range cells(chen.Groups, chen.Groups[0]) {
		for _, percent := range cells([]int{10, 20, 40, 60, 80, 100}, 10, 100) {
			part := g
			part.Signatures = g.Signatures * percent / 100
			b.Run(fmt.Sprintf("group=%s/N=%d", g.Name, part.Signatures), func(b *testing.B) {
				pages, err := chen.ByFill(part)
				require.NoError(b, err)
				reportPages(b, pages, func(int) string { return "pages" })
				if part == chen.Groups[0] {
					// The paper's arithmetic, and its claim that the signature tree reads least.
					assert.InDelta(b, 5120, pages.Of(chen.SSF)[0], 1e-6)
					for _, rival := range []string{chen.BSSF, chen.STree, chen.ImprovedSTree} {
						assert.Less(b, pages.Of(chen.RebuiltTree)[0], pages.Of(rival)[0], rival)
					}
				}
			})
		}
	}
}

func reportPages(b *testing.B, curves chen.Curves, unit func(at int) string) {
	for _, c := range curves {
		b.Run(c.Structure, func(b *testing.B) {
			b.ReportMetric(0, "ns/op")
			for at, pages := range c.Pages {
				b.ReportMetric(pages, unit(at))
			}
		})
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
		b.Run(testkit.OrganizationName(o), func(b *testing.B) {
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
