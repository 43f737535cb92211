package papers

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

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
	var lengths []int
	for _, list := range lists {
		lengths = append(lengths, len(list))
	}
	slices.Sort(lengths)
	f.prime = lengths[len(lengths)*9/10]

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

// Kocberber1995Figure6 reproduces Figure 6 of 1995.
//
// Figure 6: GMFSF and an inverted file on one disk, for terms drawn evenly from
// the vocabulary. The paper shows one hit (P = 1), where Search finds them all.
// So both files run on a device that charges for no record, and a fetch is then
// added for each false drop and for the first hit.
func Kocberber1995Figure6(b *testing.B) {
	const queries = 500
	eachCatalogue(b, corpus.Zipf, func(b *testing.B, records []sigfile.Record) {
		disk, noRecords := sigfile.Disk1995(), sigfile.Disk1995()
		noRecords.RecordBlocks, noRecords.PointerSize, noRecords.Scan = 0, 0, 0
		model := table3(len(records)).model()
		fetchMs := model.Costs.Resolve(len(records)) / 1e6
		inverted := newInvertedFile(b, noRecords, records)

		// As in the paper, one file is tuned for 1 to 3 terms and another for 4 to 9.
		for _, mix := range []sigfile.QueryMix{{1, 1, 1}, {0, 0, 0, 1, 1, 1, 1, 1, 1}} {
			file := newSpecimen(b, sigfile.Options{Organization: sigfile.GMFSF{Width: 960}, CostModel: disk, QueryMix: mix}, records)
			device := testkit.DeviceOf(b, noRecords, file.data)
			for t := slices.Index(mix, 1) + 1; t <= len(mix); t++ {
				simulate(b, fmt.Sprint("t=", t), func(b *testing.B) readings {
					random, asked, hits, firstHits := rand.New(rand.NewPCG(6, uint64(t))), []sigfile.Query{}, 0, 0.0
					inverted.device.Reset()
					for range queries {
						terms := make([]string, t)
						for i := range terms {
							terms[i] = inverted.terms[random.IntN(len(inverted.terms))]
						}
						found := len(inverted.search(b, terms))
						asked, hits, firstHits = append(asked, sigfile.All(terms...)), hits+found, firstHits+float64(min(found, 1))
					}
					usage, err := device.Measure(b.Context(), &file.opts, asked...)
					require.NoError(b, err)
					require.EqualValues(b, hits, usage.Fetches-usage.FalseDrops)
					rival, drops := inverted.device.Usage(), float64(usage.FalseDrops)
					return readings{
						"sim-ms": (milliseconds(usage.Time) + (drops+firstHits)*fetchMs) / queries, "drops": drops / queries,
						"inverted-ms":     (milliseconds(rival.Time) + firstHits*fetchMs) / queries,
						"signature-seeks": float64(usage.Seeks) / queries, "inverted-seeks": float64(rival.Seeks) / queries,
					}
				})
			}
		}
	})
}
