package pebblesig_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/pebblesig"
)

// A catalogue is marc.tsv on disk: the key is the id, and the value the rest of
// the line, which is the year, title, authors and subjects.
type catalogue struct {
	dir          string
	size         int64 // of marc.tsv
	keys, values []string
	opts         *pebblesig.Options
	db           *pebble.DB
	ix           *pebblesig.Index
}

func newCatalogue(tb testing.TB) *catalogue {
	folder := os.Getenv("SIGFILE_DATA")
	if folder == "" {
		tb.Skip("SIGFILE_DATA is not set")
	}
	packed, err := os.ReadFile(filepath.Join(folder, "marc.tsv.gz"))
	require.NoError(tb, err)
	r, err := gzip.NewReader(bytes.NewReader(packed))
	require.NoError(tb, err)
	text, err := io.ReadAll(r)
	require.NoError(tb, err)

	c := &catalogue{dir: tb.TempDir(), opts: options(), size: int64(len(text))}
	c.opts.RangeSize, c.opts.File.Substrings = 0, true
	c.opts.Record = func(_, value []byte) (sigfile.Record, error) {
		year, rest, _ := strings.Cut(string(value), "\t")
		return sigfile.Record{Terms: []string{year}, Text: rest}, nil
	}
	c.openDB(tb)
	for _, line := range strings.Split(strings.TrimSuffix(string(text), "\n"), "\n")[1:] {
		id, value, _ := strings.Cut(line, "\t")
		c.keys, c.values = append(c.keys, "b"+id), append(c.values, value)
		require.NoError(tb, c.db.Set([]byte("b"+id), []byte(value), pebble.NoSync))
	}
	c.ix = openIndex(tb, c.db, c.opts)
	c.compact(tb)
	tb.Cleanup(func() { c.close(tb) })
	return c
}

// openDB gives Pebble a cache that holds everything, which suits a scan best.
func (c *catalogue) openDB(tb testing.TB) {
	c.db = openDB(tb, c.dir, &pebble.Options{CacheSize: 256 << 20})
}

func (c *catalogue) close(tb testing.TB) {
	require.NoError(tb, c.ix.Close())
	require.NoError(tb, c.db.Close())
}

func (c *catalogue) compact(tb testing.TB) {
	require.NoError(tb, c.db.Compact(tb.Context(), []byte("a"), []byte("z"), false))
}

// question asks for size bytes of a random title, and perhaps for its year.
func (c *catalogue) question(r *rand.Rand, size int, withYear bool) question {
	for {
		columns := strings.Split(c.values[r.IntN(len(c.values))], "\t")
		if len(columns[1]) < size {
			continue
		}
		part := columns[1][r.IntN(len(columns[1])-size+1):][:size]
		year, needle := []byte(columns[0]+"\t"), []byte(part)
		if withYear {
			return question{sigfile.And(sigfile.All(columns[0]), sigfile.Contains(part)), func(v []byte) bool {
				return bytes.HasPrefix(v, year) && bytes.Contains(v[len(year):], needle)
			}}
		}
		return question{sigfile.Contains(part), func(v []byte) bool { return bytes.Contains(v[bytes.IndexByte(v, '\t'):], needle) }}
	}
}

// wordQuestion asks for a word of a random title.
func (c *catalogue) wordQuestion(r *rand.Rand) question {
	for {
		title := strings.Split(c.values[r.IntN(len(c.values))], "\t")[1]
		if words := sigfile.NewAnalyzer(nil).AppendWords(nil, title); len(words) > 0 {
			// The scan is spared folding case and finding the ends of words.
			needle := []byte(words[r.IntN(len(words))])
			return question{sigfile.Words(string(needle)), func(v []byte) bool { return bytes.Contains(v, needle) }}
		}
	}
}

// change overwrites or deletes n random keys.
func (c *catalogue) change(tb testing.TB, r *rand.Rand, n int) {
	for range n {
		b, key := c.db.NewBatch(), []byte(c.keys[r.IntN(len(c.keys))])
		if r.IntN(3) == 0 {
			require.NoError(tb, b.Delete(key, nil))
		} else {
			require.NoError(tb, b.Set(key, []byte(c.values[r.IntN(len(c.values))]), nil))
		}
		require.NoError(tb, c.ix.Apply(b, pebble.NoSync))
		require.NoError(tb, b.Close())
	}
}

func TestCatalogue(t *testing.T) {
	c, r := newCatalogue(t), rand.New(rand.NewPCG(1, 0))
	t.Logf("%+v", stats(t, c.ix))
	require.LessOrEqual(t, stats(t, c.ix).Bytes, c.size/4)
	for stage, act := range []func(){
		func() {},
		func() { c.change(t, r, 5000) },
		func() { c.compact(t) },
		func() { c.close(t); c.openDB(t); c.ix = openIndex(t, c.db, c.opts) },
		func() { require.NoError(t, c.ix.Refresh(t.Context())) },
	} {
		act()
		for i := range 30 {
			q := c.question(r, 2+i, i%2 == 1)
			require.Equal(t, scan(t, c.db, c.opts, q.matches), search(t, c.ix, q.query), "stage %d: %v", stage, q.query)
		}
	}
}

// BenchmarkCatalogue reports as "x-scan" how many times faster Search is than an
// iterator that tests the raw bytes of each value. A selective query matches at
// most 1 record in 1,000, and a broad one more.
func BenchmarkCatalogue(b *testing.B) {
	c, r := newCatalogue(b), rand.New(rand.NewPCG(2, 0))
	for _, kind := range []struct {
		name            string
		size, pending   int
		withYear, broad bool
	}{
		{name: "substring", size: 16},
		{name: "year+substring", size: 8, withYear: true},
		{name: "word"},
		{name: "broad", size: 8, broad: true},
		{name: "substring/100-pending", size: 16, pending: 100},
	} {
		c.change(b, r, kind.pending)
		var questions []question
		for len(questions) < 50 {
			q := c.wordQuestion(r)
			if kind.size > 0 {
				q = c.question(r, kind.size, kind.withYear)
			}
			if broad := len(search(b, c.ix, q.query)) > len(c.keys)/1000; broad == kind.broad {
				questions = append(questions, q)
			}
		}
		b.Run(kind.name, func(b *testing.B) {
			var scanning, searching time.Duration
			var runs, found int
			for b.Loop() {
				start := time.Now()
				for _, q := range questions {
					scan(b, c.db, c.opts, q.matches)
				}
				scanned := time.Now()
				for _, q := range questions {
					runs, found = runs+1, found+len(search(b, c.ix, q.query))
				}
				scanning, searching = scanning+scanned.Sub(start), searching+time.Since(scanned)
			}
			b.ReportMetric(float64(searching)/float64(runs), "ns/op")
			b.ReportMetric(float64(stats(b, c.ix).Bytes)/float64(c.size), "size/table")
			b.ReportMetric(float64(found)/float64(runs), "matches/op")
			b.ReportMetric(float64(scanning)/float64(searching), "x-scan")
		})
	}
}
