package speed

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// A haystack is lines laid end to end, to be scanned as a fast grep does: for a
// literal that every match holds, with no work for each line.
type haystack struct {
	text   string
	starts []int // of each line, and then the end
	counts [256]int
}

func newHaystack(text string) *haystack {
	h := &haystack{text: text, starts: []int{0}}
	for i := range len(text) {
		h.counts[text[i]]++
		if text[i] == '\n' {
			h.starts = append(h.starts, i+1)
		}
	}
	return h
}

// indexByRarest is strings.Index, skipping from one place of the literal's rarest byte to the next.
func (h *haystack) indexByRarest(text, literal string) int {
	rarest := 0
	for i := range len(literal) {
		if h.counts[literal[i]] < h.counts[literal[rarest]] {
			rarest = i
		}
	}
	for at := 0; at+len(literal) <= len(text); at++ {
		skip := strings.IndexByte(text[at+rarest:], literal[rarest])
		at += skip
		if skip < 0 {
			break
		}
		if text[at] == literal[0] && strings.HasPrefix(text[at:], literal) {
			return at
		}
	}
	return -1
}

// scan returns the lines that hold literal and are confirmed, and the least
// time that this takes in several tries of two ways to search.
func (h *haystack) scan(literal string, confirm func(line int) bool) (ids []uint64, best time.Duration) {
	var times []time.Duration
	for _, index := range slices.Repeat([]func(string, string) int{strings.Index, h.indexByRarest}, 3) {
		start := time.Now()
		ids = ids[:0]
		for next := 0; ; {
			at := index(h.text[h.starts[next]:], literal)
			if at < 0 {
				break
			}
			next, _ = slices.BinarySearch(h.starts, h.starts[next]+at+1)
			if confirm(next - 1) {
				ids = append(ids, uint64(next-1))
			}
		}
		times = append(times, time.Since(start))
	}
	return ids, slices.Min(times)
}

// A race is one query, to be answered by a file and by a scan.
type race struct {
	query func() sigfile.Query
	want  []uint64
	scan  time.Duration
}

func containsRace(h *haystack, needle string) race {
	r := race{query: func() sigfile.Query { return sigfile.Contains(needle) }}
	r.want, r.scan = h.scan(needle, func(int) bool { return true })
	return r
}

// sampledRaces seeks pieces of random lines that at most one line in 2,000 has.
func sampledRaces(h *haystack, lines []string) (races []race) {
	const size = 12
	for random := rand.New(rand.NewPCG(1, 2)); len(races) < 100; {
		if line := strings.TrimSpace(lines[random.IntN(len(lines))]); len(line) > size {
			needle := line[random.IntN(len(line)-size):][:size]
			if r := containsRace(h, needle); len(r.want) <= len(lines)/2000 {
				races = append(races, r)
			}
		}
	}
	return races
}

// runRaces times Search, making the Query included. Like the scan, each query
// is judged by its best time.
func runRaces(b *testing.B, f *sigfile.File, races ...race) {
	best := slices.Repeat([]time.Duration{time.Hour}, len(races))
	var got []uint64
	round := func() {
		for i, r := range races {
			start := time.Now()
			ids, err := f.Search(b.Context(), got[:0], r.query())
			got, best[i] = ids, min(best[i], time.Since(start))
			if err != nil || !slices.Equal(got, r.want) {
				b.Fatalf("%s gave %d IDs for %d matches: %v", r.query(), len(got), len(r.want), err)
			}
		}
	}
	round() // tests the checksums of the pages
	for b.Loop() {
		round()
	}
	var scan, search, matches float64
	var ratios []float64
	for i, r := range races {
		scan, search, matches = scan+float64(r.scan), search+float64(best[i]), matches+float64(len(r.want))
		ratios = append(ratios, float64(r.scan)/float64(best[i]))
	}
	b.ReportMetric(matches/float64(len(races)), "matches")
	b.ReportMetric(scan/search, "x-scan")
	if len(races) > 1 {
		b.ReportMetric(slices.Min(ratios), "worst-x-scan")
	}
}

// Substrings reports how many times faster it is to search the Go
// source lines than to scan them in memory. The scan is handed a literal of each
// regexp, and for (?i) a copy of the text in lower case.
func Substrings(b *testing.B) {
	lines, err := corpus.GoSource(0)
	require.NoError(b, err)
	f := testkit.FileOf(b, &sigfile.Options{Substrings: true}, testkit.TextRecords(lines...))
	text := strings.Join(lines, "\n") + "\n"
	plain, lower := newHaystack(text), newHaystack(strings.ToLower(text))

	for _, needle := range []string{"ErrUnexpectedEOF", "deadlock", "sync.Mutex", "for i := range n"} {
		b.Run("Contains/"+needle, func(b *testing.B) { runRaces(b, f, containsRace(plain, needle)) })
	}
	b.Run("Contains/sampled", func(b *testing.B) { runRaces(b, f, sampledRaces(plain, lines)...) })
	for _, c := range []struct {
		source, literal string
		in              *haystack
	}{
		{`func \(.*\) ServeHTTP\(`, ") ServeHTTP(", plain},
		{`(?i)deadlock`, "deadlock", lower},
		{`(Read|Write)Deadline\b`, "Deadline", plain},
		{`sha(256|512)\.New`, ".New", plain},
		{`\w+\.SetFinalizer\(\w+, nil\)`, ".SetFinalizer(", plain},
	} {
		b.Run("Regexp/"+c.source, func(b *testing.B) {
			re := regexp.MustCompile(c.source)
			r := race{query: func() sigfile.Query { return sigfile.Regexp(re) }}
			r.want, r.scan = c.in.scan(c.literal, func(line int) bool { return re.MatchString(lines[line]) })
			runRaces(b, f, r)
		})
	}
}
