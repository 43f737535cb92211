package speed

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// Organizations makes the table of docs/organizations.md. Every
// organization tunes itself to one false-drop budget: first for memory, and then
// for the simulated disk.
func Organizations(b *testing.B) {
	c := testkit.RealCorpus(b, "marc.txt")
	sampler := corpus.NewSampler(c)
	draw := func(w corpus.Workload, n int) (queries []sigfile.Query) {
		drawn, err := sampler.Draw(w, 1, n)
		require.NoError(b, err)
		for _, q := range drawn {
			queries = append(queries, testkit.CorpusQuery(q))
		}
		return queries
	}
	absent, present := draw(corpus.Absent, 1000), draw(corpus.SameRecord, 300)

	for _, row := range []struct {
		name         string
		organization sigfile.Organization
	}{
		{"Tiered", sigfile.Tiered{}},
		{"MFSF", sigfile.MFSF{}},
		{"GMFSF", sigfile.GMFSF{}},
		{"BSSF", sigfile.BSSF{}},
		{"SSF", sigfile.SSF{}},
		{"SSF-VBC", sigfile.SSF{Encoding: sigfile.VariableBitBlocks}},
		{"SigTree", sigfile.SigTree{}},
		{"STree", sigfile.STree{}},
	} {
		b.Run(row.name, func(b *testing.B) {
			opts := sigfile.Options{Organization: row.organization, FalseDropRate: 1e-5}
			start := time.Now()
			data := testkit.CorpusBytes(b, c, &opts)
			build := time.Since(start)
			file, err := sigfile.FromBytes(data, nil)
			require.NoError(b, err)
			defer func() { require.NoError(b, file.Close()) }()

			var ids []uint64
			for _, q := range absent {
				ids, err = file.Candidates(b.Context(), ids, q)
				require.NoError(b, err)
			}
			drops := float64(len(ids)) / float64(len(absent))
			require.NoError(b, file.Check(b.Context())) // so that no timed query pays for a checksum
			for b.Loop() {
				for _, q := range present {
					ids, err = file.Search(b.Context(), ids[:0], q)
					if err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*len(present)), "µs/query")
			b.ReportMetric(build.Seconds(), "build-s")
			b.ReportMetric(8*float64(file.Stats().SignatureBytes)/float64(c.Len()), "bits/record")
			b.ReportMetric(drops, "false-drops")

			opts.CostModel = sigfile.Disk1995()
			disk, err := sigfile.NewBlockDevice(opts.CostModel)
			require.NoError(b, err)
			_, err = disk.Write(testkit.CorpusBytes(b, c, &opts))
			require.NoError(b, err)
			for unit, queries := range map[string][]sigfile.Query{"disk-s/absent": absent[:50], "disk-s/query": present[:50]} {
				usage, err := disk.Measure(b.Context(), nil, queries...)
				require.NoError(b, err)
				b.ReportMetric(usage.Time.Seconds()/float64(len(queries)), unit)
			}
		})
	}
}

// Tune times fitting each organization to a catalogue.
func Tune(b *testing.B) {
	builder := testkit.BuilderOf(b, &sigfile.Options{CostModel: sigfile.Disk1995()}, testkit.CatalogueRecords(150_000))
	run := func(name string, organizations ...sigfile.Organization) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := builder.Tune(b.Context(), organizations...)
				require.NoError(b, err)
			}
		})
	}
	for _, o := range testkit.EveryOrganization {
		run(testkit.OrganizationName(o), o)
	}
	run("all", testkit.EveryOrganization...)
}
