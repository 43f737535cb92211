package apitest

import (
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// liveDuringBuild returns the most bytes that a build holds. The collector runs
// often, so that no peak is missed. No other test may run beside it.
func liveDuringBuild(t *testing.T, opts sigfile.Options, add func(b *sigfile.Builder)) int64 {
	defer debug.SetGCPercent(debug.SetGCPercent(25))
	opts.TempDir = t.TempDir()
	before, peak := testkit.WatchHeap(func() {
		b := testkit.BuilderOf(t, &opts, nil)
		add(b)
		_, err := b.WriteTo(io.Discard)
		require.NoError(t, err)
		require.NoError(t, b.Close())
	})
	live := int64(peak.Live - before.Live)
	t.Logf("%.1f MiB live", float64(live)/(1<<20))
	return live
}

func TestSubstringsStayNearTheLimit(t *testing.T) {
	effort.Soak(t)
	const limit = 8 << 20
	count := 150_000
	if effort.Huge() {
		count = 6_000_000
	}
	pool := testkit.CatalogueRecords(5000)
	live := liveDuringBuild(t, sigfile.Options{Substrings: true, MemoryLimit: limit}, func(b *sigfile.Builder) {
		for r := range testkit.RecordStream(pool, count) {
			if err := b.Add(sigfile.Record{ID: r.ID, Text: strings.Join(r.Terms, " ")}); err != nil {
				t.Fatal(err)
			}
		}
	})
	require.Less(t, live, int64(2*limit))
}

func TestAHugeRecordTakesAFewTimesItsSize(t *testing.T) {
	effort.Long(t)
	size := effort.Pick(0, 1<<20, 3<<20)
	if effort.Huge() {
		size = 256<<20 - 1<<10
	}
	rng := rand.New(rand.NewPCG(1, 1))
	fill := func(piece func() string) string {
		var text strings.Builder
		text.Grow(size + 100)
		for text.Len() < size {
			text.WriteString(piece())
		}
		return text.String()
	}
	unique := func() string { return strconv.FormatUint(rng.Uint64()>>16, 36) + " " }
	for name, draw := range map[string]func() sigfile.Record{
		"short words":    func() sigfile.Record { return sigfile.Record{Text: fill(func() string { return "a é " })} },
		"distinct words": func() sigfile.Record { return sigfile.Record{Text: fill(unique)} },
		"distinct terms": func() sigfile.Record { return sigfile.Record{Terms: strings.Fields(fill(unique))} },
		"one word":       func() sigfile.Record { return sigfile.Record{Text: fill(func() string { return "ab" })} },
		"no spaces": func() sigfile.Record {
			return sigfile.Record{Text: fill(func() string { return string('一' + rng.Int32N(300)) })}
		},
	} {
		t.Run(name, func(t *testing.T) {
			const limit = 8 << 20
			r := draw()
			opts := sigfile.Options{Substrings: true, MemoryLimit: limit}
			live := liveDuringBuild(t, opts, func(b *sigfile.Builder) { require.NoError(t, b.Add(r)) })
			runtime.KeepAlive(r) // so that freeing it cannot lower the figure
			require.Less(t, live, limit+6*int64(size))
		})
	}
}

// The test runs itself again in a process whose memory the kernel caps.
func TestAHugeRecordUnderACap(t *testing.T) {
	effort.Soak(t)
	t.Parallel()
	size := 40 << 20
	if effort.Huge() {
		size = 256<<20 - 1<<10
	}
	const childFlag = "SIGFILE_TEST_CAPPED"
	if os.Getenv(childFlag) != "" {
		const piece = "A line of text, déjà vu. "
		huge := sigfile.Record{Text: strings.Repeat(piece, size/len(piece))}
		b := testkit.BuilderOf(t, &sigfile.Options{Substrings: true, Compress: true}, []sigfile.Record{huge})
		_, err := b.WriteTo(io.Discard)
		require.NoError(t, err)
		return
	}
	capped := func(pattern string) ([]byte, error) {
		limit := strconv.Itoa(256<<10 + 6*(size>>10)) // in KiB; the runtime needs the first part
		child := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -d "$0" && exec "$@"`, limit, os.Args[0], "-test.run", pattern)
		child.Env = append(os.Environ(), childFlag+"=1", "GOMAXPROCS=2")
		return child.CombinedOutput()
	}
	if out, err := capped("^$"); err != nil { // as with the race detector, or without a shell
		t.Skipf("the tests cannot start under a cap: %v: %.200s", err, out)
	}
	out, err := capped("^" + t.Name() + "$")
	require.NoError(t, err, "%.2000s", out)
}

// A touchyAnalyzer panics on the text "poison", once it has spared it so many times.
type touchyAnalyzer struct{ spare atomic.Int32 }

func (*touchyAnalyzer) Name() string { return "touchy" }

func (a *touchyAnalyzer) AppendWords(dst []string, text string) []string {
	if text == "poison" && a.spare.Add(-1) < 0 {
		panic("the host's panic")
	}
	return append(dst, text)
}

func TestTheCallerOfABuilderGetsAPanicOfTheAnalyzer(t *testing.T) {
	t.Parallel()
	// There are records enough for several goroutines, and the last one gets the poison.
	analyzer := new(touchyAnalyzer)
	records := append(requestLog(12_000), sigfile.Record{ID: 1 << 30, Text: "poison"})
	b := testkit.BuilderOf(t, &sigfile.Options{Analyzer: analyzer}, records)
	require.PanicsWithValue(t, "the host's panic", func() { _, _ = b.WriteTo(io.Discard) })

	// Tune scans the records once before it starts its goroutines.
	analyzer.spare.Store(1)
	require.PanicsWithValue(t, "the host's panic", func() { _, _ = b.Tune(t.Context(), sigfile.Tiered{}, sigfile.Tiered{MinExact: 1}) })
}
