package apitest

import (
	"strings"
	"testing"

	"github.com/sigfile-go/sigfile"
)

// conformance lists what every TestConformance test runs over: each organization
// as it tunes itself, and with signatures so small that they fill up. The name
// of such a row ends in "saturated", which excuses it from pruning.
var conformance = []struct {
	name    string
	options sigfile.Options
}{
	{"Tiered", sigfile.Options{}},
	{"Tiered exact", sigfile.Options{Organization: sigfile.Tiered{MinExact: 1}}},
	{"Tiered compressed, half saturated", sigfile.Options{Compress: true, Organization: sigfile.Tiered{MinExact: 8, Width: 16}}},
	{"Tiered saturated", sigfile.Options{Organization: sigfile.Tiered{MinExact: 1 << 30, Width: 1}}},
	{"SSF", sigfile.Options{Organization: sigfile.SSF{}}},
	{"SSF blocks of triplets", sigfile.Options{Organization: sigfile.SSF{BlockTerms: 8}, Generator: sigfile.LetterTriplets()}},
	{"SSF WS", sigfile.Options{Organization: sigfile.SSF{Encoding: sigfile.WordSignatures}}},
	{"SSF RL", sigfile.Options{Organization: sigfile.SSF{Encoding: sigfile.RunLength, BlockTerms: 40}}},
	{"SSF BC", sigfile.Options{Organization: sigfile.SSF{Encoding: sigfile.BitBlocks, BlockTerms: 5}}},
	{"SSF BC by part", sigfile.Options{Organization: sigfile.SSF{Encoding: sigfile.BitBlocksByPart, BlockTerms: 40}}},
	{"SSF VBC", sigfile.Options{Organization: sigfile.SSF{Encoding: sigfile.VariableBitBlocks}}},
	{"SSF saturated", sigfile.Options{Organization: sigfile.SSF{Width: 7, BitsPerTerm: 2}}},
	{"SSF VBC saturated", sigfile.Options{Organization: sigfile.SSF{Encoding: sigfile.VariableBitBlocks, Width: 7}}},
	{"BSSF", sigfile.Options{Organization: sigfile.BSSF{}}},
	{"BSSF saturated", sigfile.Options{Organization: sigfile.BSSF{Width: 4, BitsPerTerm: 2}}},
	{"MFSF", sigfile.Options{Organization: sigfile.MFSF{}}},
	{"MFSF saturated", sigfile.Options{Organization: sigfile.MFSF{Fragments: []sigfile.Coding{{Width: 9}, {Width: 1}}}, FullEvaluation: true}},
	{"GMFSF", sigfile.Options{Organization: sigfile.GMFSF{}, CostModel: sigfile.Disk1995()}},
	{"GMFSF saturated", sigfile.Options{Organization: sigfile.GMFSF{Fragments: []sigfile.Fragment{{Width: 15, Frames: 3}, {Width: 67, Frames: 1}}}}},
	{"SigTree", sigfile.Options{Organization: sigfile.SigTree{}}},
	{"SigTree saturated", sigfile.Options{Organization: sigfile.SigTree{Width: 13, LeafSize: 1, PageSize: 48}, FullEvaluation: true}},
	{"STree", sigfile.Options{Organization: sigfile.STree{}}},
	{"STree saturated", sigfile.Options{Organization: sigfile.STree{Width: 13, Fanout: 4, Seeds: sigfile.CubicSeeds}, FullEvaluation: true}},
	{"Blocks", sigfile.Options{BlockSpan: 3}},
	{"Blocks of BSSF", sigfile.Options{BlockSpan: 2, Organization: sigfile.BSSF{}}},
	{"Blocks saturated", sigfile.Options{BlockSpan: 50, Organization: sigfile.Tiered{MinExact: 1 << 30, Width: 1}}},
}

// eachOrganization runs test on every row of conformance.
func eachOrganization(t *testing.T, test func(t *testing.T, opts sigfile.Options)) {
	t.Helper()
	for _, row := range conformance {
		t.Run(row.name, func(t *testing.T) { test(t, row.options) })
	}
}

// eachUnsaturated runs test on the rows of conformance that must prune.
func eachUnsaturated(t *testing.T, test func(t *testing.T, opts sigfile.Options)) {
	t.Helper()
	for _, row := range conformance {
		if !strings.HasSuffix(row.name, "saturated") {
			t.Run(row.name, func(t *testing.T) { test(t, row.options) })
		}
	}
}
