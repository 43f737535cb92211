package papers

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// An invertedFile is the rival in section 6 of Kocberber and Can 1995. Each
// term has an entry of fixed size, with room for all the postings of nine terms
// in ten; the rest of a longer list lies in a second file. An index leads to the
// entry, and all of it but its leaves is in memory.
type invertedFile struct {
	device *sigfile.BlockDevice
	terms  []string // in order
	prime  int      // postings in an entry

	entries, overflow int64 // offsets; the leaves come first
}

const (
	leafSlot  = 14 // bytes: the paper's terms of ten characters, and an entry's number
	entryHead = 2  // numbers: how many postings there are, and where the rest of them starts
)

func newInvertedFile(b *testing.B, disk sigfile.CostModel, records []sigfile.Record) *invertedFile {
	lists := map[string][]uint32{}
	for _, r := range records {
		for _, term := range r.Terms {
			lists[term] = append(lists[term], uint32(r.ID))
		}
	}
	f := &invertedFile{terms: slices.Sorted(maps.Keys(lists))}

	// An entry has room for the postings of nine terms in ten.
	var lengths []int
	for _, list := range lists {
		lengths = append(lengths, len(list))
	}
	slices.Sort(lengths)
	f.prime = lengths[len(lengths)*9/10]

	// Lay out the leaves, the entries and the overflow.
	var (
		data              []byte
		entries, overflow []uint32
	)
	for i, term := range f.terms {
		data = binary.LittleEndian.AppendUint32(append(data, fmt.Sprintf("%-10s", term)[:10]...), uint32(i))
		list, prime := lists[term], make([]uint32, f.prime)
		entries = append(entries, uint32(len(list)), uint32(len(overflow)))
		overflow = append(overflow, list[copy(prime, list):]...)
		entries = append(entries, prime...)
	}
	f.entries = int64(len(data))
	f.overflow = f.entries + 4*int64(len(entries))
	data, err := binary.Append(data, binary.LittleEndian, append(entries, overflow...))
	require.NoError(b, err)
	f.device = testkit.DeviceOf(b, disk, data)
	return f
}

func (f *invertedFile) numbers(b *testing.B, off int64, n int) []uint32 {
	data, numbers := make([]byte, 4*n), make([]uint32, n)
	_, err := f.device.ReadAt(data, off)
	require.NoError(b, err)
	_, err = binary.Decode(data, binary.LittleEndian, numbers)
	require.NoError(b, err)
	return numbers
}

// search reads every term's list, as the paper does, even once no hit is left.
func (f *invertedFile) search(b *testing.B, terms []string) (hits []uint32) {
	for i, term := range terms {
		slot, _ := slices.BinarySearch(f.terms, term)
		number := f.numbers(b, int64(slot+1)*leafSlot-4, 1)[0]
		entry := f.numbers(b, f.entries+4*int64(number)*int64(entryHead+f.prime), entryHead+f.prime)
		count := int(entry[0])
		list := append(entry[entryHead:][:min(count, f.prime)], f.numbers(b, f.overflow+4*int64(entry[1]), max(count-f.prime, 0))...)
		if i == 0 {
			hits = list
			continue
		}
		hits = slices.DeleteFunc(hits, func(id uint32) bool {
			_, found := slices.BinarySearch(list, id)
			return !found
		})
	}
	return hits
}

// Kocberber1995TableVI reproduces Table VI and Figure 5 of 1995: the room that an
// inverted file and a signature file take, and the time to build them. The paper
// gives its programs' times on a PC with 640 KB. These are real times, in memory.
func Kocberber1995TableVI(b *testing.B) {
	const publishedSignatureBytes = 0.20 * 613 // of a mean record
	eachCatalogue(b, corpus.Zipf, func(b *testing.B, c catalogue) {
		before := math.Inf(1)
		for _, n := range c.sizes(32_768, 65_536) {
			simulate(b, fmt.Sprint("N=", n), func(b *testing.B) readings {
				s, records := table3(n), c.records[:n]
				fragments := s.search(b)
				start := time.Now()
				signatures := s.build(b, fragments, records)
				between := time.Now()
				inverted := newInvertedFile(b, s.disk, records)
				m := readings{
					"signature-s": between.Sub(start).Seconds(), "inverted-s": time.Since(between).Seconds(),
					"unique-terms": float64(len(inverted.terms)), "postings": meanLength(records) * float64(n),
					"signature-B/record": float64(signatures.open(b).Stats().SignatureBytes) / float64(n),
					"inverted-B/record":  float64(inverted.device.Size()) / float64(n),
				}
				// Frames are padded to the disk's blocks, which the paper leaves out.
				near(b, "size of the signatures", publishedSignatureBytes, m["signature-B/record"], 0.25, 0)
				assert.Greater(b, m["inverted-B/record"], m["signature-B/record"], "the inverted file is larger")
				if c.seeded {
					assert.Less(b, m["inverted-B/record"], before, "the inverted file's overhead falls as it grows")
				}
				before = m["inverted-B/record"]
				return m
			})
		}
	})
}

// Kocberber1995Figure6 reproduces Figure 6 of 1995: GMFSF and an inverted file
// on one disk, for terms drawn evenly from the vocabulary, showing one hit (P = 1).
func Kocberber1995Figure6(b *testing.B) {
	const publishedCrossing = 4 // terms, from which GMFSF is quicker
	eachCatalogue(b, corpus.Zipf, func(b *testing.B, c catalogue) {
		disk, fetchMs := withoutRecords(len(c.records))
		inverted := newInvertedFile(b, disk, c.records)

		// As in the paper, one file is tuned for 1 to 3 terms and another for 4 to 9.
		for _, mix := range []sigfile.QueryMix{{1, 1, 1}, {0, 0, 0, 1, 1, 1, 1, 1, 1}} {
			file := newSpecimen(b, sigfile.Options{Organization: sigfile.GMFSF{Width: 960}, CostModel: sigfile.Disk1995(), QueryMix: mix}, c.records)
			device := testkit.DeviceOf(b, disk, file.data)
			for t := slices.Index(mix, 1) + 1; t <= len(mix); t++ {
				simulate(b, fmt.Sprint("t=", t), func(b *testing.B) readings {
					m := inverted.race(b, device, &file.opts, t, fetchMs)
					assert.Equal(b, t >= publishedCrossing, m["sim-ms"] < m["inverted-ms"], "whether GMFSF is quicker: %v", m)
					return m
				})
			}
		}
	})
}

// race puts queries of t terms to f and to a signature file. Neither device
// charges for records, so a fetch is added for each false drop and for the first hit.
func (f *invertedFile) race(b *testing.B, signatures *sigfile.BlockDevice, opts *sigfile.Options, t int, fetchMs float64) readings {
	const queries = 500
	var (
		random          = rand.New(rand.NewPCG(6, uint64(t)))
		asked           []sigfile.Query
		hits, firstHits int
	)
	f.device.Reset()
	for range queries {
		terms := make([]string, t)
		for i := range terms {
			terms[i] = f.terms[random.IntN(len(f.terms))]
		}
		found := len(f.search(b, terms))
		asked = append(asked, sigfile.All(terms...))
		hits += found
		firstHits += min(found, 1)
	}

	// The two files must agree on the hits.
	usage, err := signatures.Measure(b.Context(), opts, asked...)
	require.NoError(b, err)
	require.EqualValues(b, hits, usage.Fetches-usage.FalseDrops)
	rival, drops, shown := f.device.Usage(), float64(usage.FalseDrops), float64(firstHits)
	return readings{
		"sim-ms": (milliseconds(usage.Time) + (drops+shown)*fetchMs) / queries, "drops": drops / queries,
		"inverted-ms":     (milliseconds(rival.Time) + shown*fetchMs) / queries,
		"signature-seeks": float64(usage.Seeks) / queries, "inverted-seeks": float64(rival.Seeks) / queries,
	}
}
