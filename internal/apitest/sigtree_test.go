package apitest

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// bitNumbers lets a test choose signatures: the term "5" sets bit 5.
type bitNumbers struct{}

func (bitNumbers) Name() string { return "bit numbers" }

func (bitNumbers) Sign(signature *bitset.BitSet, r sigfile.SignatureRequest) error {
	n, _ := strconv.ParseUint(r.Term, 10, 32) // any other term sets bit 0
	signature.Set(uint(n) % uint(r.Width))
	return nil
}

// randomBits returns the numbers of weight different bits.
func randomBits(rng *rand.Rand, width, weight int) []string {
	terms := make([]string, weight)
	for i, n := range rng.Perm(width)[:weight] {
		terms[i] = strconv.Itoa(n)
	}
	return terms
}

func randomSignatures(rng *rand.Rand, n, width, weight int) []sigfile.Record {
	records := make([]sigfile.Record, n)
	for i := range records {
		records[i] = sigfile.Record{ID: uint64(i), Terms: randomBits(rng, width, weight)}
	}
	return records
}

// With a bit for each term, the candidates must be just the matches.
func TestTreesAgainstAScan(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
		width := rapid.SampledFrom([]int{1, 7, 24, 70}).Draw(rt, "width")
		weight := rapid.IntRange(1, (width+1)/2).Draw(rt, "weight")
		records := randomSignatures(rng, rapid.SampledFrom([]int{0, 1, 2, 40, 300}).Draw(rt, "records"), width, weight)
		opts := &sigfile.Options{
			Generator: bitNumbers{}, FalseDropRate: 0.5, // with a budget, nothing is left unscreened
			FullEvaluation: rapid.Bool().Draw(rt, "full"),
			CostModel:      sigfile.CostModel{BlockSize: 1, Seek: 1, Transfer: 1, Scan: 1000},
			Organization: sigfile.SigTree{
				Width: width, BitsPerTerm: 1, LeafSize: rapid.IntRange(0, 5).Draw(rt, "leaf"), PageSize: 16 * rapid.IntRange(0, 9).Draw(rt, "page"),
			},
		}
		if rapid.Bool().Draw(rt, "multiway") {
			opts.Organization = sigfile.STree{
				Width: width, BitsPerTerm: 1, Fanout: rapid.IntRange(4, 9).Draw(rt, "fanout"), Seeds: sigfile.SplitSeeds(rapid.IntRange(0, 3).Draw(rt, "seeds")),
			}
		}
		f := testkit.FileOf(t, opts, records)
		require.NoError(rt, f.Check(t.Context()))

		var queries []sigfile.Query
		var want []uint64
		for range rapid.SampledFrom([]int{1, 3, 70}).Draw(rt, "probes") {
			terms := randomBits(rng, width, min(weight, 1+rng.IntN(8)))
			queries = append(queries, sigfile.All(terms...))
			for _, r := range records {
				if !slices.ContainsFunc(terms, func(term string) bool { return !slices.Contains(r.Terms, term) }) {
					want = append(want, r.ID)
				}
			}
		}
		slices.Sort(want)
		got, err := f.Candidates(t.Context(), nil, sigfile.Or(queries...))
		require.NoError(rt, err)
		require.Equal(rt, slices.Compact(want), got)
	})
}

// countedBytes is a file that counts what is read of it.
type countedBytes struct {
	*bytes.Reader
	read int
}

func (c *countedBytes) ReadAt(p []byte, off int64) (int, error) {
	c.read += len(p)
	return c.Reader.ReadAt(p, off)
}

func TestTreesStopDescending(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	for organization, weight := range map[sigfile.Organization]int{
		sigfile.SigTree{Width: 512, BitsPerTerm: 1}:          256,
		sigfile.STree{Width: 512, BitsPerTerm: 1, Fanout: 8}: 8,
	} {
		build := sigfile.Options{Organization: organization, Generator: bitNumbers{}, OmitRecords: true}
		data := testkit.FileBytes(t, &build, randomSignatures(rng, 4000, 512, weight))
		heavy := sigfile.All(randomBits(rng, 512, 300)...)
		run := func(costs sigfile.CostModel, full bool) (plan sigfile.Plan, candidates, read int) {
			file := &countedBytes{Reader: bytes.NewReader(data)}
			f, err := sigfile.NewFile(file, file.Size(), &sigfile.Options{Generator: bitNumbers{}, CostModel: costs, FullEvaluation: full})
			require.NoError(t, err)
			file.read = 0
			ids, err := f.Candidates(t.Context(), nil, heavy)
			require.NoError(t, err)
			read = file.read
			plan, err = f.Explain(heavy)
			require.NoError(t, err)
			return plan, len(ids), read
		}
		const entries = 4000 * 66

		plan, candidates, read := run(sigfile.InMemory(), false)
		require.Zero(t, candidates)
		require.Less(t, read, entries/2, "where seeks are cheap, %T prunes:\n%v", organization, plan)

		plan, candidates, read = run(sigfile.ObjectStorage(), false)
		require.Zero(t, candidates)
		require.Positive(t, plan.SlicesSkipped)
		require.InDelta(t, entries, read, 2*4096, "where they are dear, it scans")

		freeRecords := sigfile.CostModel{BlockSize: 4096, Seek: 1000, Transfer: 1000}
		plan, candidates, read = run(freeRecords, false)
		require.True(t, plan.Scans)
		require.Equal(t, [2]int{4000, 0}, [2]int{candidates, read}, "where records cost nothing, it resolves")

		plan, candidates, _ = run(freeRecords, true)
		require.Zero(t, candidates+plan.SlicesSkipped)
	}
}

func TestSigTreeThatCannotBalance(t *testing.T) {
	t.Parallel()
	const n = 1000
	records := make([]sigfile.Record, n)
	for i := range records {
		records[i] = sigfile.Record{ID: uint64(i), Terms: []string{strconv.Itoa(i)}}
	}
	chain := sigfile.SigTree{Width: n, BitsPerTerm: 1, LeafSize: 1, PageSize: 32}
	f := testkit.FileOf(t, &sigfile.Options{Organization: chain, Generator: bitNumbers{}, FullEvaluation: true}, records)
	require.NoError(t, f.Check(t.Context()))
	for _, r := range []sigfile.Record{records[0], records[n/2], records[n-1]} {
		ids, err := f.Candidates(t.Context(), nil, sigfile.All(r.Terms...))
		require.NoError(t, err)
		require.Equal(t, []uint64{r.ID}, ids)
	}
}

func TestTreesInLittleMemory(t *testing.T) {
	t.Parallel()
	records := testkit.Numbered(3000, 1) // of 1.5 MB of signatures
	for _, organization := range []sigfile.Organization{sigfile.SigTree{Width: 4096}, sigfile.STree{Width: 4096}} {
		opts := sigfile.Options{Organization: organization, FullEvaluation: true}
		whole := testkit.FileOf(t, &opts, records)
		opts.MemoryLimit = 1 << 20
		cut := testkit.FileOf(t, &opts, records)
		require.NoError(t, cut.Check(t.Context()))
		require.NotEqual(t, whole.Stats().SignatureBytes, cut.Stats().SignatureBytes)
		want, err := answers(whole, nil)
		require.NoError(t, err)
		got, err := answers(cut, nil)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}

	b, err := sigfile.NewBuilder(&sigfile.Options{Organization: sigfile.STree{Width: 1 << 20}, MemoryLimit: 1 << 20})
	require.NoError(t, err)
	require.NoError(t, b.Add(records[0]))
	_, err = b.WriteTo(new(bytes.Buffer))
	require.ErrorIs(t, err, sigfile.ErrLimit)
	require.ErrorContains(t, err, "MemoryLimit")
}

func TestTreesMeetTheirBudgets(t *testing.T) {
	t.Parallel()
	records := testkit.CatalogueRecords(2000)
	for _, organization := range []sigfile.Organization{sigfile.SigTree{}, sigfile.STree{}} {
		for _, bits := range []float64{60, 700} {
			stats := testkit.FileOf(t, &sigfile.Options{Organization: organization, BitsPerRecord: bits}, records).Stats()
			used := float64(8*stats.SignatureBytes) / float64(len(records))
			require.True(t, 0.8*bits < used && used <= bits, "%+v takes %g bits of %g", stats.Organization, used, bits)
		}
		stats := testkit.FileOf(t, &sigfile.Options{Organization: organization, FalseDropRate: 1e-4}, records).Stats()
		require.InDelta(t, 0.8e-4, stats.FalseDropRate, 0.2e-4)
	}
}

func TestTreeParameters(t *testing.T) {
	t.Parallel()
	for _, o := range []sigfile.Organization{
		sigfile.SigTree{Width: 99, BitsPerTerm: 3, LeafSize: 2, PageSize: 64},
		sigfile.STree{Width: 99, BitsPerTerm: 3, Fanout: 5, Seeds: sigfile.QuadraticSeeds},
	} {
		require.Equal(t, o, testkit.FileOf(t, &sigfile.Options{Organization: o}, testkit.Numbered(20, 1)).Stats().Organization)
	}
	for o, name := range map[sigfile.Organization]string{
		sigfile.SigTree{Width: -1}:                "SigTree.Width",
		sigfile.SigTree{Width: 8, BitsPerTerm: 9}: "SigTree.BitsPerTerm",
		sigfile.SigTree{LeafSize: -1}:             "SigTree.LeafSize",
		sigfile.SigTree{PageSize: 100}:            "SigTree.PageSize",
		sigfile.SigTree{PageSize: -16}:            "SigTree.PageSize",
		sigfile.STree{Width: 1<<20 + 1}:           "STree.Width",
		sigfile.STree{Fanout: 3}:                  "STree.Fanout",
		sigfile.STree{Fanout: 257}:                "STree.Fanout",
		sigfile.STree{Seeds: 4}:                   "STree.Seeds",
	} {
		_, err := sigfile.NewBuilder(&sigfile.Options{Organization: o})
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, name)
	}
}

// The example of docs/format-trees.md.
func TestSigTreeBytes(t *testing.T) {
	t.Parallel()
	opts := &sigfile.Options{Organization: sigfile.SigTree{Width: 4, BitsPerTerm: 1, LeafSize: 1}, Generator: bitNumbers{}}
	require.Contains(t, hex.EncodeToString(testkit.FileBytes(t, opts, setRecords("0 1", "2 3", "1 3"))), "0c010a020300"+
		"00000000"+"02000000"+"01000000"+"00000000"+"01000000"+"01000000"+"00000000"+"00000000")
}

// smallTrees returns the data and the metadata of a file of each kind, with several levels.
func smallTrees(tb testing.TB) (files [][2][]byte) {
	for _, o := range []sigfile.Organization{sigfile.SigTree{Width: 30, LeafSize: 2, PageSize: 64}, sigfile.STree{Width: 30, Fanout: 4}} {
		data, meta := unseal(tb, testkit.FileBytes(tb, &sigfile.Options{Organization: o, OmitRecords: true}, textOf(testkit.Numbered(24, 1))))
		files = append(files, [2][]byte{data, meta})
	}
	return files
}

// useForgedTree descends to the leaves of a file that may hold anything. If Check
// passes, the directory must hide nothing that a scan finds.
func useForgedTree(t *testing.T, data, meta []byte) {
	file := seal(t, data, meta)
	descending, err := sigfile.FromBytes(file, &sigfile.Options{FullEvaluation: true})
	if err != nil || descending.Stats().Records > 1<<16 {
		return
	}
	scanning, err := sigfile.FromBytes(file, &sigfile.Options{CostModel: sigfile.ObjectStorage()})
	require.NoError(t, err)
	sound := descending.Check(t.Context()) == nil
	for _, word := range []string{"m2", "only5", "only17"} {
		q := sigfile.Words(word)
		plan, planErr := scanning.Explain(q)
		got, err := descending.Candidates(t.Context(), nil, q)
		want, scanErr := scanning.Candidates(t.Context(), nil, q)
		if sound && !plan.Scans && cmp.Or(planErr, err, scanErr) == nil {
			require.Equal(t, want, got)
		}
	}
}

func TestForgedTrees(t *testing.T) {
	t.Parallel()
	for _, file := range smallTrees(t) {
		for _, b := range file {
			for at, was := range b {
				for _, b[at] = range []byte{was ^ 1<<(at%8), was - 1, 0xff} {
					useForgedTree(t, file[0], file[1])
				}
				b[at] = was
			}
		}
	}
}

func TestFlippedTrees(t *testing.T) {
	t.Parallel()
	for _, o := range []sigfile.Organization{sigfile.SigTree{LeafSize: 1, PageSize: 256}, sigfile.STree{Fanout: 4}} {
		opts := &sigfile.Options{Organization: o, FullEvaluation: true}
		data := testkit.FileBytes(t, opts, testkit.Numbered(260, 3))
		want, err := answers(sigfile.FromBytes(data, opts))
		require.NoError(t, err)
		for at := 0; at < len(data); at += 101 {
			data[at] ^= 4
			if got, err := answers(sigfile.FromBytes(data, opts)); err == nil {
				require.Equal(t, want, got)
			} else {
				require.ErrorIs(t, err, sigfile.ErrCorrupt, "%T at %d", o, at)
			}
			data[at] ^= 4
		}
	}
}

func FuzzTreeFile(f *testing.F) {
	for _, file := range smallTrees(f) {
		f.Add(file[0], file[1])
	}
	f.Fuzz(useForgedTree)
}
