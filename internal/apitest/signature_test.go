package apitest

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// generatorFunc is a Generator from outside the package.
type generatorFunc struct {
	name string
	sign func(*bitset.BitSet, sigfile.SignatureRequest) error
}

func (g generatorFunc) Name() string { return g.name }

func (g generatorFunc) Sign(s *bitset.BitSet, r sigfile.SignatureRequest) error { return g.sign(s, r) }

// byLength gives terms of one length the same bit.
func byLength(name string, offset int) sigfile.Generator {
	return generatorFunc{name, func(s *bitset.BitSet, r sigfile.SignatureRequest) error {
		s.Set(uint((len(r.Term) + offset) % r.Width))
		return nil
	}}
}

func termRecords(terms ...string) (records []sigfile.Record) {
	for i, term := range terms {
		records = append(records, sigfile.Record{ID: uint64(i), Terms: []string{term}})
	}
	return records
}

func TestGeneratorFromOutside(t *testing.T) {
	t.Parallel()
	opts := &sigfile.Options{Organization: sigfile.SSF{Width: 64}, Generator: byLength("length", 0)}
	data := testkit.FileBytes(t, opts, termRecords("ant", "bee", "wasp"))
	f, err := sigfile.FromBytes(data, &sigfile.Options{Generator: byLength("length", 0)})
	require.NoError(t, err)
	assert.Equal(t, "length", f.Stats().Generator)
	ids, err := f.Candidates(t.Context(), nil, sigfile.All("bee"))
	require.NoError(t, err)
	assert.Equal(t, []uint64{0, 1}, ids)
	expected{sigfile.All("bee"): {1}}.check(t, f)

	for cause, g := range map[string]sigfile.Generator{
		"Generator must be set": nil,
		`is "distinct", but`:    sigfile.DistinctBits(),
		`is "size", but`:        byLength("size", 0),
		"sets other bits":       byLength("length", 1),
		"name of 0 bytes":       byLength("", 0),
		"is a nil":              (*generatorFunc)(nil),
	} {
		_, err := sigfile.FromBytes(data, &sigfile.Options{Generator: g})
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, cause)
	}
}

func TestChangedGeneratorIsRefused(t *testing.T) {
	t.Parallel()
	for name, changes := range map[string]func(sigfile.SignatureRequest) bool{
		"for terms alone":     func(r sigfile.SignatureRequest) bool { return !r.Word },
		"at the file's width": func(r sigfile.SignatureRequest) bool { return r.Width == 256 },
	} {
		version := func(n uint64) sigfile.Generator {
			return generatorFunc{"mine", func(s *bitset.BitSet, r sigfile.SignatureRequest) error {
				if changes(r) {
					r.Hash += n
				}
				return sigfile.DistinctBits().Sign(s, r)
			}}
		}
		for _, o := range []sigfile.Organization{sigfile.SSF{Width: 256}, sigfile.BSSF{Width: 256}, sigfile.SigTree{Width: 256}} {
			data := testkit.FileBytes(t, &sigfile.Options{Organization: o, Generator: version(0)}, termRecords("ant", "bee"))
			_, err := sigfile.FromBytes(data, &sigfile.Options{Generator: version(0)})
			require.NoError(t, err)
			_, err = sigfile.FromBytes(data, &sigfile.Options{Generator: version(1)})
			require.ErrorContains(t, err, "sets other bits", "%s, in %T", name, o)
		}
	}
}

// A generator may set fewer bits than it is asked for. The file must grow to
// keep the budget, or else say that it does not.
func TestBudgetFollowsTheGenerator(t *testing.T) {
	t.Parallel()
	const records, rate = 2000, 1e-2
	oneBit := generatorFunc{"one", func(s *bitset.BitSet, r sigfile.SignatureRequest) error {
		s.Set(uint(r.Hash % uint64(r.Width)))
		return nil
	}}
	var all []sigfile.Record
	for i := range records {
		all = append(all, sigfile.Record{ID: uint64(i), Terms: []string{fmt.Sprint("a", i), fmt.Sprint("b", i), fmt.Sprint("c", i)}})
	}
	for _, o := range []sigfile.Organization{sigfile.SSF{}, sigfile.BSSF{}, sigfile.MFSF{}, sigfile.SigTree{}} {
		f := testkit.FileOf(t, &sigfile.Options{Organization: o, Generator: oneBit, FalseDropRate: rate}, all)
		var drops []uint64
		for i := range 500 {
			var err error
			drops, err = f.Candidates(t.Context(), drops, sigfile.All(fmt.Sprint("absent", i)))
			require.NoError(t, err)
		}
		observed := float64(len(drops)) / 500 / records
		assert.Less(t, observed, 1.1*rate, "%T", o)
		assert.InEpsilon(t, observed, f.Stats().FalseDropRate, 0.5, "%T", o)
	}
}

func TestMultipleBitsKeepToOneFragment(t *testing.T) {
	t.Parallel()
	g, err := sigfile.MultipleBits(sigfile.TermClass{Terms: []string{"hot"}, PerRecord: 8, QueryShare: 0.8}, sigfile.TermClass{PerRecord: 28, QueryShare: 0.2})
	require.NoError(t, err)
	var all []sigfile.Record
	for i := range 5000 {
		all = append(all, sigfile.Record{ID: uint64(i), Text: fmt.Sprintf("a%d b%[1]d c%[1]d d%[1]d e%[1]d f%[1]d", i)})
	}
	fragments := func(g sigfile.Generator) int {
		opts := &sigfile.Options{Organization: sigfile.MFSF{Width: 100}, Generator: g, CostModel: sigfile.Disk1995()}
		return len(testkit.FileOf(t, opts, all).Stats().Organization.(sigfile.MFSF).Fragments)
	}
	assert.Greater(t, fragments(nil), 1)
	assert.Equal(t, 1, fragments(g))
}

func TestBuiltInGeneratorsNeedNoOptions(t *testing.T) {
	t.Parallel()
	multiple, err := sigfile.MultipleBits(
		sigfile.TermClass{Terms: []string{"only5"}, PerRecord: 0.1, QueryShare: 0.8},
		sigfile.TermClass{PerRecord: 5, QueryShare: 0.2})
	require.NoError(t, err)
	generators := []sigfile.Generator{sigfile.DistinctBits(), sigfile.BitsWithReplacement(), sigfile.LetterTriplets(), multiple}
	for i, g := range generators {
		data := testkit.FileBytes(t, &sigfile.Options{Organization: sigfile.SSF{}, Generator: g}, testkit.Numbered(50, 1))
		f, err := sigfile.FromBytes(data, nil)
		require.NoError(t, err)
		assert.Equal(t, g.Name(), f.Stats().Generator)
		expected{sigfile.All("only5"): {5}, sigfile.Words("only17"): {17}}.check(t, f)
		for j, other := range generators {
			_, err := sigfile.FromBytes(data, &sigfile.Options{Generator: other})
			assert.Equal(t, i != j, errors.Is(err, sigfile.ErrOption), "%s opened with %s", g.Name(), other.Name())
		}
	}
}

// Of a record's 36 terms, 8 are of a class that gets 80% of the queries.
func TestMultipleBitsMeetGrandisFormula(t *testing.T) {
	t.Parallel()
	const width, count, queries = 256, 2000, 2000
	hot := make([]string, 10_000)
	for i := range hot {
		hot[i] = fmt.Sprint("hot", i)
	}
	multiple, err := sigfile.MultipleBits(
		sigfile.TermClass{Terms: hot, PerRecord: 8, QueryShare: 0.8}, sigfile.TermClass{PerRecord: 28, QueryShare: 0.2})
	require.NoError(t, err)
	records := make([]sigfile.Record, count)
	for i := range records {
		records[i] = sigfile.Record{ID: uint64(i), Terms: slices.Clone(hot[queries+i%1000*8:][:8])}
		for j := range 28 {
			records[i].Terms = append(records[i].Terms, fmt.Sprint("cold", i*28+j))
		}
	}
	for _, c := range []struct {
		generator sigfile.Generator
		hot, cold int // bits
	}{{sigfile.DistinctBits(), 5, 5}, {multiple, 8, 4}} {
		f := testkit.FileOf(t, &sigfile.Options{Organization: sigfile.SSF{Width: width, BitsPerTerm: 5}, Generator: c.generator}, records)
		s := sigfile.Superposition{Width: width, Bits: slices.Concat(slices.Repeat([]int{c.hot}, 8), slices.Repeat([]int{c.cold}, 28))}
		var observed, estimated, exact float64
		measure := func(bits int, terms []string) {
			approximate, truth, err := s.Pass(bits)
			require.NoError(t, err)
			for _, term := range terms {
				ids, err := f.Candidates(t.Context(), nil, sigfile.All(term))
				require.NoError(t, err)
				observed, estimated, exact = observed+float64(len(ids))/count/queries, estimated+approximate/queries, exact+truth/queries
			}
		}
		cold := make([]string, queries/5)
		for i := range cold {
			cold[i] = fmt.Sprint("absent", i)
		}
		measure(c.hot, hot[:queries-len(cold)])
		measure(c.cold, cold)
		t.Logf("%s: estimated %.4f, exact %.4f, observed %.4f", c.generator.Name(), estimated, exact, observed)
		assert.InEpsilon(t, exact, observed, 0.05)
	}
}

func TestGeneratorIsRefusedWhereItHasNoUse(t *testing.T) {
	t.Parallel()
	for _, o := range []sigfile.Organization{nil, sigfile.Tiered{}, sigfile.SSF{Encoding: sigfile.RunLength}} {
		_, err := sigfile.NewBuilder(&sigfile.Options{Organization: o, Generator: sigfile.LetterTriplets()})
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, "chooses its own bits")
	}
}

// A generator that breaks its contract gives an error, never a missed record.
func TestFaultyGenerators(t *testing.T) {
	t.Parallel()
	for cause, misbehave := range map[string]func(*bitset.BitSet) error{
		"set no bit": func(*bitset.BitSet) error { return nil },
		"set bit 64": func(s *bitset.BitSet) error { s.Set(64); return nil },
		"failed: no": func(*bitset.BitSet) error { return errors.New("no") },
		"panicked":   func(*bitset.BitSet) error { panic("no") },
	} {
		opts := &sigfile.Options{Organization: sigfile.SSF{Width: 64}}
		opts.Generator = generatorFunc{"faulty", func(s *bitset.BitSet, r sigfile.SignatureRequest) error {
			if r.Term == "bad" {
				return misbehave(s)
			}
			return sigfile.DistinctBits().Sign(s, r)
		}}
		_, err := testkit.FileOf(t, opts, termRecords("good")).Search(t.Context(), nil, sigfile.All("bad"))
		require.ErrorContains(t, err, cause)

		b, err := sigfile.NewBuilder(opts)
		require.NoError(t, err)
		require.NoError(t, b.Add(termRecords("bad")[0]))
		_, err = b.WriteTo(io.Discard)
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, cause)
	}
}

// numerals is a Generator that knows only the terms "0" to "63".
type numerals struct{}

func (numerals) Name() string { return "numerals" }

func (numerals) Sign(signature *bitset.BitSet, r sigfile.SignatureRequest) error {
	n, err := strconv.ParseUint(r.Term, 10, 6)
	signature.Set(uint(n) % uint(r.Width))
	return err
}

// A build for a disk puts made-up terms to its signatures.
func TestAGeneratorNeedKnowOnlyTheRecordsTerms(t *testing.T) {
	t.Parallel()
	records, want := make([]sigfile.Record, 3200), []uint64(nil)
	for i := range records {
		records[i] = tagged(uint64(i), strconv.Itoa(i%64))
		if i%64 == 7 {
			want = append(want, uint64(i))
		}
	}
	for _, o := range []sigfile.Organization{sigfile.SSF{Width: 32}, sigfile.BSSF{Width: 32}, sigfile.SigTree{Width: 32}} {
		opts := &sigfile.Options{Organization: o, Generator: numerals{}, CostModel: sigfile.Disk1995()}
		got, err := testkit.FileOf(t, opts, records).Search(t.Context(), nil, sigfile.All("7"))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}
