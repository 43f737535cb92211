package inplace

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// A tree is a folder of files, their index, and the text that each should be found to hold.
type tree struct {
	*testing.T
	files, index string
	texts        map[string]string
	settings     Settings
}

func newTree(t *testing.T) *tree {
	t.Parallel()
	return &tree{T: t, files: t.TempDir(), index: t.TempDir(), texts: map[string]string{}}
}

func (t *tree) path(name string) string { return filepath.Join(t.files, name) }

func (t *tree) write(name, text string) {
	t.texts[name] = text
	before, _ := stampAt(t.path(name)) // a new file has none
	// On a busy machine, the clock that stamps files can stand still for longer than settle waits.
	for range mostTries {
		require.NoError(t, os.WriteFile(t.path(name), []byte(text), 0o644))
		after, err := stampAt(t.path(name))
		require.NoError(t, err)
		if after != before {
			return
		}
		time.Sleep(time.Millisecond)
	}
	t.Fatal("writing does not change the stamp of", name)
}

// mostTries take a minute or more.
const mostTries = 60_000

// rewrite is write, but sets the time of modification back, if the system has another that tells.
func (t *tree) rewrite(name, text string) {
	info, err := os.Stat(t.path(name))
	require.NoError(t, err)
	t.write(name, text)
	if stampOf(info).changed != 0 {
		require.NoError(t, os.Chtimes(t.path(name), info.ModTime(), info.ModTime()))
	}
}

func (t *tree) rename(from, to string) {
	text := t.texts[from]
	delete(t.texts, from)
	t.texts[to] = text
	require.NoError(t, os.Rename(t.path(from), t.path(to)))
}

func (t *tree) remove(name string) {
	delete(t.texts, name)
	require.NoError(t, os.Remove(t.path(name)))
}

func (t *tree) events() Events {
	return Events{Note: func(message string) { t.Error(message) }, Fault: func(path string, err error) { t.Error(path, err) }}
}

func (t *tree) update() Summary {
	u := Update{
		Dir: t.index, Paths: []string{t.files}, Adjust: func(s *Settings) { *s = t.settings }, MemoryLimit: 1 << 20,
		Events: t.events(), Skip: func(string, string) {}, Begin: func(int64) {}, Progress: func(int) {},
	}
	summary, err := u.Run()
	require.NoError(t, err)
	return summary
}

func (t *tree) open() *Index {
	ix, err := Open(t.index)
	require.NoError(t, err)
	return ix
}

// expect compares a search for a word with a reading of every line.
func (t *tree) expect(ix *Index, word string, before, after int) {
	t.Helper()
	var want, got []string
	for _, name := range slices.Sorted(maps.Keys(t.texts)) {
		lines := slices.Collect(strings.Lines(t.texts[name]))
		has := func(i int) bool { return strings.Contains(lines[i], " "+word+" ") }
		next := 0
		for i := range lines {
			for j := max(next, i-before); has(i) && j <= min(i+after, len(lines)-1); j++ {
				want = append(want, fmt.Sprint(name, j+1, has(j), strings.TrimSuffix(lines[j], "\n")))
				next = j + 1
			}
		}
	}
	for line, err := range ix.Lines(t.Context(), Search{Query: sigfile.Words(word), Before: before, After: after, Events: t.events()}) {
		require.NoError(t, err)
		got = append(got, fmt.Sprint(filepath.Base(line.Path), line.Number, line.Match, string(line.Text)))
	}
	require.Equal(t, want, got, "%s, with %d before and %d after", word, before, after)
}

// randomText has lines so long that a block holds only a few, and each has one of 200 words.
func randomText(random *rand.Rand, lines int) string {
	var text strings.Builder
	for range lines {
		fmt.Fprintf(&text, "%d w%d %s\n", random.Uint32(), random.IntN(200), strings.Repeat(".", random.IntN(blockSize/4)))
	}
	return text.String()
}

func TestRandomHistories(t *testing.T) {
	for seed := range uint64(effort.Pick(1, 2, 12)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			tree, random := newTree(t), rand.New(rand.NewPCG(seed, 1))
			tree.settings.AppendOnly = seed%2 == 1
			tree.update()
			for range 40 {
				tree.change(random)
				if random.IntN(2) == 0 {
					tree.update()
				}
				ix := tree.open()
				tree.expect(ix, fmt.Sprint("w", random.IntN(200)), 0, 0)
				tree.expect(ix, fmt.Sprint("w", random.IntN(200)), random.IntN(20), random.IntN(20))
				assert.LessOrEqual(t, len(ix.segments), 2*mostSmall)
			}
		})
	}
}

// change does to a file one of the things that people and log rotation do.
func (t *tree) change(random *rand.Rand) {
	name := fmt.Sprint("f", random.IntN(4))
	text, exists := t.texts[name]
	switch kind := random.IntN(8); {
	case !exists, kind == 0:
		t.write(name, randomText(random, random.IntN(60)))
	case kind == 1:
		t.remove(name)
	case kind == 2:
		t.rename(name, fmt.Sprint("f", random.IntN(4)))
	case kind == 3: // the same size and the same time
		t.rewrite(name, strings.ReplaceAll(text, " w1", " w2"))
	case kind == 4 && !t.settings.AppendOnly: // changed in the middle, and longer
		t.write(name, text[:len(text)/2]+strings.ReplaceAll(text[len(text)/2:], " w2", " w1")+"more")
	default: // the last line is left unfinished
		t.write(name, text+strings.TrimSuffix(randomText(random, random.IntN(20)), "\n"))
	}
}

// The clock is simulated, so it moves only while the update sleeps.
func TestAnUpdateWaitsOnlyForAFileThatWasJustWritten(t *testing.T) {
	tree := newTree(t)
	tree.write("a", "text\n")
	synctest.Test(t, func(*testing.T) {
		waitFor := func(age time.Duration) time.Duration {
			start := time.Now()
			require.NoError(t, os.Chtimes(tree.path("a"), start, start.Add(-age)))
			tree.update()
			return time.Since(start)
		}
		assert.Zero(t, waitFor(time.Minute))
		assert.Equal(t, 15*time.Millisecond, waitFor(5*time.Millisecond))
	})
}

func TestAnUpdateIndexesOnlyWhatIsNew(t *testing.T) {
	tree, random := newTree(t), rand.New(rand.NewPCG(1, 2))
	tree.write("app.log", randomText(random, 100))
	tree.write("other", "a needle here\n")
	first := tree.update()
	assert.Equal(t, first.TextBytes, first.IndexedBytes)
	assert.Equal(t, Summary{Files: 2, TextBytes: first.TextBytes, Bytes: first.Bytes}, tree.update())

	tree.write("app.log", tree.texts["app.log"]+"a needle again\n")
	assert.Equal(t, 1, tree.open().Status().Changed)
	grown := tree.update()
	assert.Equal(t, 1, grown.Read)
	assert.Less(t, grown.IndexedBytes, int64(2*blockSize))

	tree.rename("app.log", "app.log.1")
	tree.write("app.log", "new\n")
	assert.Equal(t, int64(len("new\n")), tree.update().IndexedBytes)

	// Only the blocks that hold the word are candidates.
	ids, err := tree.open().candidates(t.Context(), sigfile.Words("needle"))
	require.NoError(t, err)
	assert.Len(t, ids, 2)

	// A search that began before an update finds the new segments.
	earlier := tree.open()
	tree.remove("app.log.1")
	gone := tree.update()
	assert.Equal(t, 1, gone.Forgotten)
	assert.Less(t, gone.Bytes, grown.Bytes)
	tree.expect(earlier, "needle", 0, 0)
}

func TestTheIndexIsSmallAndHoldsNoText(t *testing.T) {
	tree, random := newTree(t), rand.New(rand.NewPCG(1, 3))
	var text strings.Builder
	for text.Len() < 200<<10 {
		fmt.Fprintf(&text, "%x %x %x %x\n", random.IntN(1<<20), random.IntN(1<<20), random.IntN(1<<20), random.IntN(1<<20))
	}
	tree.write("all words are new", text.String()+"a confidential word\n")
	summary := tree.update()
	var stored []byte
	entries, err := os.ReadDir(tree.index)
	require.NoError(t, err)
	for _, e := range entries {
		data, err := os.ReadFile(filepath.Join(tree.index, e.Name()))
		require.NoError(t, err)
		stored = append(stored, data...)
	}
	assert.Len(t, stored, int(summary.Bytes))
	assert.Less(t, float64(summary.Bytes), 0.12*float64(summary.TextBytes))
	assert.False(t, bytes.Contains(stored, []byte("fidential")))
	tree.expect(tree.open(), "confidential", 0, 0)
}

func TestFilesThatAreNotPlain(t *testing.T) {
	tree := newTree(t)
	text := randomText(rand.New(rand.NewPCG(1, 4)), 20) + "a needle here\n"
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := w.Write([]byte(text))
	require.NoError(t, errors.Join(err, w.Close()))
	wide := []byte("\xFF\xFE")
	for _, c := range []byte(text) {
		wide = append(wide, c, 0)
	}
	tree.write("zipped", zipped.String())
	tree.write("wide", string(wide))
	tree.write("nul", "a\x00\n"+text)
	tree.texts = map[string]string{"wide": text}
	assert.Equal(t, 1, tree.update().Files)
	tree.expect(tree.open(), "needle", 1, 0)

	tree.settings = Settings{Gzip: true, Binary: true}
	tree.texts["zipped"], tree.texts["nul"] = text, "a\x00\n"+text
	assert.Equal(t, 3, tree.update().Files)
	tree.expect(tree.open(), "needle", 0, 0)
}

func TestDamageIsReportedAndThenMended(t *testing.T) {
	tree := newTree(t)
	tree.write("a", "a needle here\n")
	tree.update()
	ix := tree.open()
	require.NoError(t, os.WriteFile(filepath.Join(tree.index, ix.segments[0].name()), []byte("rubbish"), 0o644))
	require.ErrorIs(t, ix.Check(), sigfile.ErrCorrupt)
	for _, err := range ix.Lines(t.Context(), Search{Query: sigfile.Words("needle")}) {
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
	}
	tree.update()
	tree.expect(tree.open(), "needle", 0, 0)

	encoded := ix.encode()
	for i := range encoded {
		damaged := bytes.Clone(encoded)
		damaged[i] ^= 1
		_, err := decodeCatalog(damaged)
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
	}
}

// FuzzCatalog gives any bytes a right checksum. What is accepted must survive being written and read.
func FuzzCatalog(f *testing.F) {
	seed := catalog{roots: []root{{"a", "../a"}}, segments: []segment{{0, 1, 2, 3}}, entries: []entry{{key: "ab", blocks: []block{{}}}, {key: "ac"}}}
	encoded := seed.encode()
	f.Add(encoded[len(catalogMagic) : len(encoded)-checksumSize])
	f.Fuzz(func(t *testing.T, body []byte) {
		data := append([]byte(catalogMagic), body...)
		c, err := decodeCatalog(binary.LittleEndian.AppendUint64(data, xxhash.Sum64(data)))
		if err == nil {
			again, err := decodeCatalog(c.encode())
			require.NoError(t, err)
			assert.Equal(t, c, again)
		}
	})
}
