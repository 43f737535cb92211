package tiered

import (
	"cmp"
	"math/bits"
	"slices"
	"strings"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A run is the postings of some records, by key in the order of compareKeys. It
// never reaches the file, so it is in the machine's own 32-bit words: for each
// key a header, the text padded to whole words, and the ordinals.
type run struct {
	chunk spool.Chunk
	// A record with too many keys for one run is cut into several, which hold no
	// other record and may have keys in common. For those, partOf is its ordinal
	// plus one. It is 0 for other runs.
	partOf uint32
}

// The words of a key's header.
const (
	hashLow = iota
	hashHigh
	spaceWord
	textLenWord
	countWord
	headerWords
)

func textWords(n int) int { return (n + 3) / 4 }

// keyWords returns how many words of a run precede the ordinals of k.
func keyWords(k *keys.Key) int { return headerWords + textWords(len(k.Text)) }

// putKey writes the header and the text of a key with so many ordinals.
func putKey(dst []uint32, k *keys.Key, count int) {
	header := (*[headerWords]uint32)(dst)
	header[hashLow], header[hashHigh] = uint32(k.Hash), uint32(k.Hash>>32)
	header[spaceWord] = uint32(k.Space)
	header[textLenWord] = uint32(len(k.Text))
	header[countWord] = uint32(count)
	copy(asBytes(dst[headerWords:]), k.Text)
}

// asBytes returns the memory of words, with all its capacity.
func asBytes(words []uint32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 4*cap(words))[:4*len(words)]
}

func asWords(b []byte) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/4)
}

func compareKeys(a, b *keys.Key) int {
	if a.Hash != b.Hash {
		return cmp.Compare(a.Hash, b.Hash)
	}
	return cmp.Or(cmp.Compare(a.Space, b.Space), strings.Compare(a.Text, b.Text))
}

// A countedKey is a key of a Vocabulary, with all that sorting and laying it out need but its text.
type countedKey struct {
	hash      uint64
	id, count uint32
}

// sortKeys orders the keys, and returns how many words their headers and texts
// take. Hashes are even, so dealing them into buckets leaves next to nothing to compare.
func sortKeys(vocabulary *keys.Vocabulary, counts []uint32) (sorted []countedKey, words int) {
	// The buckets are so few that the ends of all stay in the cache.
	bucketBits := bits.Len(uint(len(counts) / 4))
	shift := 64 - bucketBits

	// Find where each bucket starts.
	hashes := make([]uint64, len(counts))
	for id := range hashes {
		key := vocabulary.Key(uint32(id))
		hashes[id] = key.Hash
		words += keyWords(&key)
	}
	next := make([]uint32, 1<<bucketBits+1)
	for _, hash := range hashes {
		next[hash>>shift+1]++
	}
	for b := 1; b < len(next); b++ {
		next[b] += next[b-1]
	}
	// Deal the keys, which leaves in next where each bucket ends.
	sorted = make([]countedKey, len(hashes))
	for id, hash := range hashes {
		b := hash >> shift
		sorted[next[b]] = countedKey{hash, uint32(id), counts[id]}
		next[b]++
	}
	// Sort within the buckets.
	compare := func(a, b countedKey) int {
		if a.hash != b.hash {
			return cmp.Compare(a.hash, b.hash)
		}
		first, second := vocabulary.Key(a.id), vocabulary.Key(b.id)
		return compareKeys(&first, &second)
	}
	start := uint32(0)
	for _, end := range next[:len(next)-1] {
		if end-start > 1 {
			slices.SortFunc(sorted[start:end], compare)
		}
		start = end
	}
	return sorted, words
}
