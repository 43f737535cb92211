package tiered

import (
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A transcriber turns the slices of one file into runs.
type transcriber struct {
	store    *spool.Store
	ordinals []uint32 // the new one of each record
	runWords int

	runs    []run
	words   []uint32 // of the next run
	members []uint64
	list    []uint32
}

func (t *transcriber) add(key *keys.Key, bits *bitslice.Slice) error {
	if err := t.renumber(bits); err != nil || len(t.list) == 0 {
		return err
	}
	size := keyWords(key) + len(t.list)
	if size > cap(t.words)-len(t.words) {
		if err := t.endRun(); err != nil {
			return err
		}
		t.words = slices.Grow(t.words, max(size, t.runWords))
	}
	at := len(t.words)
	t.words = t.words[:at+keyWords(key)]
	putKey(t.words[at:], key, len(t.list))
	t.words = append(t.words, t.list...)
	return nil
}

// renumber sets t.list to the new ordinals of a slice's records.
func (t *transcriber) renumber(bits *bitslice.Slice) error {
	list, ordinals := t.list[:0], t.ordinals
	var least uint64 // that the next member may be
	for w := bits.Seek(0); w != bitslice.End; w = bits.Seek(w + 1) {
		var set bitslice.Set
		if err := bits.Window(w, &set); err != nil {
			return err
		}
		t.members = set.Append(t.members[:0], uint64(w)*kernel.WindowBits)

		// Records are dropped at random, so each is written and only then counted or not.
		n := len(list)
		list = slices.Grow(list, len(t.members))[:n+len(t.members)]
		for _, member := range t.members {
			if member < least || member >= uint64(len(ordinals)) {
				return format.Corruptf("malformed bit slice")
			}
			least = member + 1
			ordinal := ordinals[member]
			list[n] = ordinal
			if ordinal != org.Dropped {
				n++
			}
		}
		list = list[:n]
	}
	t.list = list
	return nil
}

func (t *transcriber) endRun() error {
	if len(t.words) == 0 {
		return nil
	}
	chunk, kept, err := t.store.Put(asBytes(t.words))
	t.runs, t.words = append(t.runs, run{chunk: chunk}), t.words[:0]
	if kept {
		t.words = nil
	}
	return err
}
