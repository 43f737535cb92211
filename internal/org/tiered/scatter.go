package tiered

import (
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault/parallel"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// sort returns the words of the run of the full batches. It spoils counts.
func (v *inverter) sort() []uint32 {
	sorted, size := sortKeys(v.extractor.Vocabulary, v.counts)
	size += v.counted
	if cap(v.spare) < size {
		v.spare = make([]uint32, size)
	}
	var ends []uint32
	if v.twoCores {
		ends = slices.Clone(v.counts)
	}

	// Each key's count turns into the place of its first ordinal.
	starts := v.counts
	words := layOut(v.spare[:size], starts, sorted, v.extractor.Vocabulary)
	if !v.twoCores {
		scatter(words, starts, v.full, v.first)
		return words
	}

	// The cores fill each key's places from opposite ends, and so meet without
	// knowing how many each has.
	for id := range ends {
		ends[id] += starts[id]
	}
	half := len(v.full) / 2
	_ = parallel.Do(2, func(i int) error {
		if i == 0 {
			scatter(words, starts, v.full[:half], v.first)
		} else {
			scatterBackward(words, ends, v.full[half:], v.ordinal)
		}
		return nil
	})
	return words
}

// layOut writes the keys with room for their ordinals, and notes in starts where
// that is. It returns the words that the run takes.
func layOut(words, starts []uint32, sorted []countedKey, vocabulary *keys.Vocabulary) []uint32 {
	var group [32]keys.Key
	at := 0
	for some := range slices.Chunk(sorted, len(group)) {
		// Each text is a cache miss. In a loop of their own the misses overlap.
		for i, k := range some {
			group[i].Space, group[i].Text = vocabulary.Text(k.id)
		}
		for i, k := range some {
			if k.count == 0 {
				continue // seen, but not in these batches
			}
			key := &group[i]
			key.Hash = k.hash
			putKey(words[at:], key, int(k.count))
			at += keyWords(key)
			starts[k.id] = uint32(at)
			at += int(k.count)
		}
	}
	return words[:at]
}

// scatter writes the ordinals of the batches, from first on, each at its key's next place.
// Inlined, it would be short of registers.
//
//go:noinline
func scatter(words, next []uint32, batches [][]uint32, first uint32) {
	ordinal := first
	for _, batch := range batches {
		for _, marked := range batch {
			if id := int(marked &^ lastOfRecord); id < len(next) {
				place := next[id]
				next[id] = place + 1
				words[place] = ordinal
			}
			ordinal += marked / lastOfRecord
		}
	}
}

// scatterBackward writes the ordinals, from last down, each before its key's end.
func scatterBackward(words, ends []uint32, batches [][]uint32, last uint32) {
	ordinal := last + 1
	for _, batch := range slices.Backward(batches) {
		for _, marked := range slices.Backward(batch) {
			ordinal -= marked / lastOfRecord
			if id := int(marked &^ lastOfRecord); id < len(ends) {
				place := ends[id] - 1
				ends[id] = place
				words[place] = ordinal
			}
		}
	}
}
