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

	// Lay out the keys. Each one's count turns into the place of its first ordinal.
	words, starts, at := v.spare[:size], v.counts, 0
	for _, k := range sorted {
		if k.count == 0 {
			continue // seen, but not in these batches
		}
		key := keys.Key{Hash: k.hash}
		key.Space, key.Text = v.extractor.Text(k.id)
		putKey(words[at:], &key, int(k.count))
		at += keyWords(&key)
		starts[k.id] = uint32(at)
		at += int(k.count)
	}
	if !v.twoCores {
		scatter(words, starts, v.full, v.first)
		return words[:at]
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
	return words[:at]
}

// scatter writes the ordinals of the batches, from first on, each at its key's next place.
func scatter(words, next []uint32, batches [][]uint32, first uint32) {
	ordinal := first
	for _, batch := range batches {
		for _, marked := range batch {
			if id := int(marked &^ lastOfRecord); id < len(next) {
				words[next[id]] = ordinal
				next[id]++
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
				ends[id]--
				words[ends[id]] = ordinal
			}
		}
	}
}
