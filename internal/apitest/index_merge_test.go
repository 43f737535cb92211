package apitest

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// A countingAnalyzer cuts at spaces, and counts the texts that it is shown.
type countingAnalyzer struct{ texts atomic.Int64 }

func (*countingAnalyzer) Name() string { return "counting" }

func (a *countingAnalyzer) AppendWords(dst []string, text string) []string {
	a.texts.Add(1)
	return append(dst, strings.Fields(text)...)
}

// soleSegment returns the path and the bytes of the one segment of a compacted index.
func soleSegment(t *testing.T, dir string) (string, []byte) {
	paths, err := filepath.Glob(filepath.Join(dir, "*.seg"))
	require.NoError(t, err)
	require.Len(t, paths, 1)
	data, err := os.ReadFile(paths[0])
	require.NoError(t, err)
	return paths[0], data
}

// A merged segment that equals a fresh file has that file's false drops too.
func TestMergesWriteTheBytesOfAFreshBuild(t *testing.T) {
	t.Parallel()
	for name, opts := range map[string]sigfile.Options{
		"default":    {},
		"substrings": {Substrings: true, Compress: true},
		"budget":     {FalseDropRate: 1e-4},
		"all exact":  {Organization: sigfile.Tiered{MinExact: 1}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rng, dir := rand.New(rand.NewPCG(4, 4)), t.TempDir()
			word := rand.NewZipf(rng, 2, 2, 1<<20)
			ix, live := testkit.OpenIndex(t, dir, &opts), map[uint64]sigfile.Record{}
			for round := range effort.Pick(4, 6, 25) {
				// The IDs interleave with the old ones. Fields come and go, which moves the others.
				for range 400 {
					r := sigfile.Record{ID: rng.Uint64N(2000), Text: fmt.Sprintf("word%d word%d", word.Uint64(), word.Uint64())}
					r.Text += strings.Repeat(" often common", rng.IntN(10)) // these come to have keys as pairs
					terms := []string{"", fmt.Sprint(word.Uint64()), fmt.Sprint(word.Uint64())}
					r.Fields = []sigfile.Field{{Name: fmt.Sprint("f", round%3), Terms: terms[:rng.IntN(4)]}}
					require.NoError(t, ix.Put(r))
					live[r.ID] = r
				}
				for id, r := range live {
					if r.Fields[0].Name == fmt.Sprint("f", (round+1)%3) {
						require.NoError(t, ix.Delete(id))
						delete(live, id)
					}
				}
				require.NoError(t, ix.Commit())
				require.NoError(t, ix.Compact(t.Context()))
				_, merged := soleSegment(t, dir)
				require.True(t, bytes.Equal(testkit.FileBytes(t, &opts, slices.Collect(maps.Values(live))), merged), "round %d", round)
			}
		})
	}
}

func TestAMergeAnalyzesOnlyRecordsWithSharedKeys(t *testing.T) {
	t.Parallel()
	const count, rare = 70_000, 70 // more than a window
	analyzer := new(countingAnalyzer)
	ix := testkit.OpenIndex(t, t.TempDir(), &sigfile.Options{Analyzer: analyzer})
	for id := range uint64(count) {
		text := "even odd"[id%2*4:][:4]
		if id%(count/rare) == 1 {
			text = fmt.Sprint("only", id)
		}
		if err := ix.Put(sigfile.Record{ID: id, Text: text}); err != nil {
			t.Fatal(err)
		}
	}
	require.NoError(t, ix.Commit())
	require.NoError(t, ix.Compact(t.Context()))
	require.NoError(t, ix.Delete(0))
	require.NoError(t, ix.Commit())

	analyzer.texts.Store(0)
	require.NoError(t, ix.Compact(t.Context()))
	require.EqualValues(t, rare, analyzer.texts.Load())
	for word, want := range map[string]int{"even": count/2 - 1, "odd": count/2 - rare, "only1": 1} {
		got, err := ix.Count(t.Context(), sigfile.Words(word))
		require.NoError(t, err)
		require.Equal(t, want, got, word)
	}
}

func TestAMergeMendsDamagedSlices(t *testing.T) {
	t.Parallel()
	dir, records := t.TempDir(), make([]sigfile.Record, 6000)
	for i := range records {
		records[i] = sigfile.Record{ID: uint64(i), Terms: []string{fmt.Sprint(i / 3)}}
	}
	ix := testkit.OpenIndex(t, dir, nil)
	testkit.PutAndCommit(t, ix, slices.Values(records), len(records))
	require.NoError(t, ix.Compact(t.Context()))
	stats := ix.Stats()
	require.NoError(t, ix.Close())
	path, data := soleSegment(t, dir)
	data[stats.RecordBytes+stats.SignatureBytes/3] ^= 1
	require.NoError(t, os.WriteFile(path, data, 0o600))

	ix = testkit.OpenIndex(t, dir, nil)
	require.ErrorIs(t, ix.Check(t.Context()), sigfile.ErrCorrupt)
	require.NoError(t, ix.Delete(0))
	require.NoError(t, ix.Commit())
	require.NoError(t, ix.Compact(t.Context()))
	_, mended := soleSegment(t, dir)
	require.True(t, bytes.Equal(testkit.FileBytes(t, nil, records[1:]), mended))
}
