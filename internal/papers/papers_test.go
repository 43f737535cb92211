package papers

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

func TestDeviceAgreesWithTheEstimator(t *testing.T) {
	t.Parallel()
	records := recordsOfSets(corpus.Catalogue(1, 10_000, corpus.Uniform))
	disk := sigfile.Disk1995()
	disk.Fragmentation = 0.3
	for _, o := range []sigfile.Organization{
		sigfile.MFSF{Width: 600},
		sigfile.GMFSF{Fragments: []sigfile.Fragment{{Width: 600, Frames: 100, FramesPerTerm: 3, BitsPerFrame: 2}}},
	} {
		got := newSpecimen(t, sigfile.Options{Organization: o, CostModel: disk}, records).observe(t, sigfile.LowWeightMix(), 40)
		assert.InEpsilon(t, got.drops, got.predictedDrops, 0.15, "%T", o)
		assert.InEpsilon(t, got.ms, got.predictedMs, 0.10, "%T", o)
	}
}
