package beamsig

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/stretchr/testify/require"
	"gocloud.dev/gcerrors"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

func init() { beam.RegisterFunction(leanOptions) }

func leanOptions() *blobsig.Options {
	analyzer := sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true})
	return &blobsig.Options{File: sigfile.Options{OmitRecords: true, Analyzer: analyzer}}
}

// sample returns n records with random IDs, and the least and the greatest.
func sample(seed uint64, n int) []sigfile.Record {
	rng, records := rand.New(rand.NewPCG(seed, 0)), make([]sigfile.Record, n)
	for i := range records {
		records[i] = sigfile.Record{
			ID: rng.Uint64(), Terms: []string{fmt.Sprint("m", i%7), "\xff\x00"}, Text: fmt.Sprint("crème word", i),
			Fields: []sigfile.Field{{Name: "title", Text: fmt.Sprint("t", i%10, " \xe4"), Numbers: []sigfile.Number{sigfile.Float(float64(i) / 4)}}},
		}
	}
	records[0].ID, records[1] = 0, sigfile.Record{ID: math.MaxUint64}
	return records
}

func sampleQueries() []string {
	return []string{
		"=m3", "=m3", "=m3 title:t4", "word17 OR word230", "-=m1", `"crème word5"`, "word1*", "/d2.5$/", "absent",
		"title:>20.5", "title:[3 TO 9] =m2", "equals()", sigfile.All("\xff\x00", "m2").String(), sigfile.Contains("4 \xe4").String(),
	}
}

func TestBuildThenSearch(t *testing.T) {
	at, records, queries := folder(t), sample(1, 1000), sampleQueries()
	found, err := run{records: records, build: BuildOptions{RecordsPerShard: 300}, queries: queries}.execute(t, at)
	require.NoError(t, err)
	want := answers(t, localFile(t, records), queries)
	require.Len(t, want, len(queries)-2)
	require.Equal(t, want, found)

	set := openSet(t, at)
	require.Len(t, set.Manifest().Shards, 4)
	require.Equal(t, want, answers(t, set, queries))
	for _, r := range records {
		got, err := set.Get(t.Context(), r.ID)
		require.NoError(t, err)
		require.Equal(t, r, got)
	}

	_, err = run{queries: []string{"(unclosed"}}.execute(t, at)
	require.ErrorContains(t, err, "(unclosed")
	_, err = run{queries: queries}.execute(t, folder(t))
	require.ErrorContains(t, err, "manifest.json")

	found, err = run{records: []sigfile.Record{}, queries: queries}.execute(t, at)
	require.NoError(t, err)
	require.Empty(t, found)
	require.Empty(t, openSet(t, at).Manifest().Shards)
	_, err = run{queries: []string{"(unclosed"}}.execute(t, at)
	require.ErrorContains(t, err, "(unclosed")
}

func TestOptionsReachTheWorkers(t *testing.T) {
	at, records := folder(t), sample(1, 100)
	found, err := run{
		records: records, build: BuildOptions{RecordsPerShard: 40, Options: leanOptions},
		queries: []string{"creme word17"}, search: SearchOptions{Candidates: true, Options: leanOptions},
	}.execute(t, at)
	require.NoError(t, err)
	require.Contains(t, found["creme word17"], records[17].ID)
	_, err = run{queries: []string{`"creme word17"`}}.execute(t, at)
	require.ErrorContains(t, err, sigfile.ErrNoRecords.Error())
}

func TestMARCEqualsOneFile(t *testing.T) {
	needPrism(t)
	records, queries := marc(t, 30)
	at, want := folder(t), answers(t, localFile(t, records), queries)
	_, err := run{records: records, build: BuildOptions{RecordsPerShard: 15_000}}.execute(t, at)
	require.NoError(t, err)
	found, err := run{queries: queries}.execute(t, at)
	require.NoError(t, err)
	set := openSet(t, at)
	require.Greater(t, len(set.Manifest().Shards), 5)
	require.Greater(t, len(want), len(queries)/2)
	for _, got := range []map[string][]uint64{found, answers(t, set, queries)} {
		require.Len(t, got, len(want))
		for q, ids := range want {
			require.True(t, slices.Equal(ids, got[q]), q)
		}
	}
	t.Logf("%d records, %d shards, %d queries", len(records), len(set.Manifest().Shards), len(queries))
}

// marc returns the catalogue, and n queries of each workload.
func marc(tb testing.TB, n int) (records []sigfile.Record, queries []string) {
	lines := corpus.Real(tb, "marc.txt")
	for i, line := range lines {
		records = append(records, sigfile.Record{ID: uint64(i), Text: line})
	}
	words := func(terms []string) (qs []sigfile.Query) {
		for _, term := range terms {
			qs = append(qs, sigfile.Words(term))
		}
		return qs
	}
	sampler := corpus.NewSampler(corpus.New(slices.Values(lines)))
	for _, w := range []corpus.Workload{corpus.SameRecord, corpus.MixedRecords, corpus.Rare, corpus.AnyOf, corpus.AndNot, corpus.TREC} {
		drawn, err := sampler.Draw(w, 1, n)
		require.NoError(tb, err)
		for _, q := range drawn {
			join := sigfile.And
			if q.Need == 1 {
				join = sigfile.Or
			}
			queries = append(queries, sigfile.And(join(words(q.Terms)...), sigfile.Not(sigfile.Or(words(q.Without)...))).String())
		}
	}
	return records, append(queries, `"water quality"`, "geolog* alaska", "/[Vv]olcan(o|ic) ash/")
}

// Prism ends a job at its first failed bundle, so a retry there is a new job.
func TestFailedJobsChangeNothing(t *testing.T) {
	at, queries := folder(t), sampleQueries()
	old, fresh := sample(1, 100), sample(2, 400)
	options := BuildOptions{RecordsPerShard: 100}
	duplicated := append(slices.Clone(fresh), fresh[200])

	_, err := run{records: duplicated, build: options}.execute(t, at)
	require.ErrorContains(t, err, sigfile.ErrDuplicateID.Error())
	_, err = blobsig.Open(t.Context(), openBucket(t, at), at.Dir, nil)
	require.ErrorIs(t, err, gcerrors.ErrNotFound)

	// The store fails after none, some, and all four of the shards.
	for _, written := range []int{0, 2, 4} {
		at = folder(t)
		_, err = run{records: old, build: options}.execute(t, at)
		require.NoError(t, err)
		_, err = run{records: fresh, build: options}.execute(t, failing(at, 2+written))
		require.ErrorContains(t, err, errFull.Error())
		require.Equal(t, answers(t, localFile(t, old), queries), answers(t, openSet(t, at), queries))
	}

	_, err = run{records: fresh, build: options}.execute(t, at)
	require.NoError(t, err)
	deleted, err := blobsig.Prune(t.Context(), openBucket(t, at), at.Dir, time.Now().Add(time.Hour))
	require.NoError(t, err)
	require.Equal(t, 1+4, deleted)
	require.Equal(t, answers(t, localFile(t, fresh), queries), answers(t, openSet(t, at), queries))
}

// from returns one of Beam's iterators.
func from[T any](all []T) func(*T) bool {
	return func(v *T) bool {
		if len(all) == 0 {
			return false
		}
		*v, all = all[0], all[1:]
		return true
	}
}

// Prism never retries a bundle, so this plays a runner that does. It makes
// attempts that die, attempts whose result it loses, and attempts that go on
// after the job has ended.
func TestRetriedBundles(t *testing.T) {
	at, ctx, queries := folder(t), t.Context(), sampleQueries()
	records := sample(1, 300)
	slices.SortFunc(records, func(a, b sigfile.Record) int { return cmp.Compare(a.ID, b.ID) })
	options, err := nameOf(nil)
	require.NoError(t, err)
	write, publish := &writeFn{At: at, Options: options}, &publishFn{At: at}

	var counted []blobsig.Shard
	for group := range slices.Chunk(records, 100) {
		// Beam's iterators panic when their stream breaks.
		half := from(group[:50])
		require.Panics(t, func() {
			_, _ = write.ProcessElement(ctx, 0, func(r *sigfile.Record) bool {
				if !half(r) {
					panic("broken stream")
				}
				return true
			})
		})
		_, err := write.ProcessElement(ctx, 0, from(group))
		require.NoError(t, err)
		shard, err := write.ProcessElement(ctx, 0, from(group))
		require.NoError(t, err)
		counted = append(counted, shard)
	}
	emitted := 0
	emit := func(blobsig.Shard) { emitted++ }
	require.ErrorIs(t, (&publishFn{At: failing(at, 0)}).ProcessElement(ctx, nil, from(counted), emit), errFull)
	require.Zero(t, emitted)
	_, err = blobsig.Open(ctx, openBucket(t, at), at.Dir, nil)
	require.ErrorIs(t, err, gcerrors.ErrNotFound)

	want := answers(t, localFile(t, records), queries)
	for range 2 {
		require.NoError(t, publish.ProcessElement(ctx, nil, from(counted), emit))
		_, err = write.ProcessElement(ctx, 0, from(records[:100]))
		require.NoError(t, err)
		require.Equal(t, want, answers(t, openSet(t, at), queries))
		slices.Reverse(counted)
	}
	deleted, err := blobsig.Prune(ctx, openBucket(t, at), at.Dir, time.Now().Add(time.Hour))
	require.NoError(t, err)
	require.Equal(t, 3+2, deleted)
	require.Equal(t, want, answers(t, openSet(t, at), queries))
}

func TestShardsAreEvenWhateverTheIDs(t *testing.T) {
	const n, perShard = 1_000_000, 10_000
	sampler, cutter := sampling(perShard)
	for name, id := range map[string]func(i uint64) uint64{
		"consecutive": func(i uint64) uint64 { return i },
		"strided":     func(i uint64) uint64 { return i << 40 },
		"skewed":      func(i uint64) uint64 { return i * i * i },
	} {
		var sampled []uint64
		for i := range uint64(n) {
			sampler.ProcessElement(sigfile.Record{ID: id(i)}, func(id uint64) { sampled = append(sampled, id) })
		}
		c, err := cutter.ProcessElement(nil, from(sampled))
		require.NoError(t, err)
		slices.Reverse(sampled)
		again, err := cutter.ProcessElement(nil, from(sampled))
		require.NoError(t, err)
		require.Equal(t, c, again)

		sizes := make([]int, len(c.Ends)+1)
		for i := range uint64(n) {
			shard, _ := assign(sigfile.Record{ID: id(i)}, c)
			sizes[shard]++
		}
		// A standard deviation of 6% is expected. The last shard takes what is left.
		var variance float64
		for _, size := range sizes[:len(c.Ends)] {
			variance += math.Pow(float64(size)/perShard-1, 2) / float64(len(c.Ends))
		}
		require.Less(t, math.Sqrt(variance), 0.08, name)
		require.Less(t, slices.Max(sizes), perShard*3/2, name)
	}
	_, cutter = sampling(1)
	_, err := cutter.ProcessElement(nil, from(make([]uint64, maxShards+1)))
	require.ErrorIs(t, err, sigfile.ErrLimit)
}

func TestBadArguments(t *testing.T) {
	_, s := beam.NewPipelineWithRoot()
	at, records, queries := folder(t), beam.Create(s, sigfile.Record{}), beam.Create(s, "a")
	refused := func(_ beam.PCollection, err error) {
		t.Helper()
		require.ErrorIs(t, err, sigfile.ErrOption)
	}
	refused(Build(beam.Scope{}, at, records, nil))
	refused(Build(s, Location{}, records, nil))
	refused(Build(s, Location{Bucket: "nodriver://bucket"}, records, nil))
	refused(Build(s, at, queries, nil))
	refused(Build(s, at, beam.PCollection{}, nil))
	refused(Build(s, at, records, &BuildOptions{RecordsPerShard: -1}))
	refused(Build(s, at, records, &BuildOptions{Options: func() *blobsig.Options { return nil }}))
	refused(Search(s, at, records, nil))
	refused(Search(s, at, beam.AddFixedKey(s, queries), nil))
	refused(Search(s, at, queries, &SearchOptions{After: queries}))
}

func TestStructsMayGrow(t *testing.T) {
	for _, typ := range []reflect.Type{reflect.TypeFor[Location](), reflect.TypeFor[BuildOptions](), reflect.TypeFor[SearchOptions]()} {
		require.False(t, typ.Comparable(), "%v", typ)
	}
}
