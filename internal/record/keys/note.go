package keys

// Looking a key up takes two loads that may miss the cache, of its slot and then
// of its entry. One key after another, the processor would mostly wait. So the
// keys go in groups: one loop hashes them all, a very short one loads all their
// slots, and a third all their entries.

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/record"
)

const groupLen = 64

// A guess is a short text as an entry would describe it.
type guess struct {
	head0, head1 uint64
	tag          uint32
	id           uint32 // at first its hash, and then the likely number from its first two slots
}

// noteTerms appends to ids the numbers of some of the encoded terms, but for
// those that the current record has had. It returns the terms that remain.
func (v *Vocabulary) noteTerms(ids []uint32, space Space, terms []byte) ([]uint32, []byte) {
	n, size := v.hasher(space).hashTerms(&v.guesses, tagOf(space, 0), terms)
	if n == 0 {
		term, rest, _ := record.Cut(terms)
		return v.note(ids, space, term), rest
	}
	return v.confirm(ids, space, v.guesses[:n]), terms[min(size, len(terms)):]
}

// hashTerms starts a guess at each leading term that is short, and has enough
// bytes after it to be loaded whole. It returns how many, and their size.
func (h hasher) hashTerms(guesses *[groupLen]guess, emptyTag uint32, terms []byte) (n, size int) {
	end := min(len(terms), cap(terms)-inlineLen)
	for ; size < end && uint(n) < groupLen; n++ {
		term := (*[1 + inlineLen]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(terms)), size))
		length := int(term[0])
		if length > inlineLen {
			break
		}
		size += 1 + length
		g := &guesses[uint(n)]
		g.tag = emptyTag + uint32(length)
		g.head0, g.head1 = heads((*[inlineLen]byte)(term[1:]), length)
		g.id = h.hash(g.head0, g.head1)
	}
	return n, size
}

// noteAll appends to ids the numbers of the texts, but for those that the current record has had.
func (v *Vocabulary) noteAll(ids []uint32, space Space, texts [][]byte) []uint32 {
	for len(texts) > 0 {
		n := v.hasher(space).hashTexts(&v.guesses, tagOf(space, 0), texts[:min(len(texts), groupLen)])
		if n == 0 {
			ids, texts = v.note(ids, space, texts[0]), texts[1:]
		} else {
			ids, texts = v.confirm(ids, space, v.guesses[:n]), texts[n:]
		}
	}
	return ids
}

// hashTexts starts a guess at each leading text that is short, and has the
// capacity to be loaded whole. It returns how many.
func (h hasher) hashTexts(guesses *[groupLen]guess, emptyTag uint32, texts [][]byte) int {
	for n, text := range texts {
		if len(text) > inlineLen || cap(text) < inlineLen {
			return n
		}
		g := &guesses[uint(n)%groupLen]
		g.tag = emptyTag + uint32(len(text))
		g.head0, g.head1 = heads((*[inlineLen]byte)(text[:inlineLen]), len(text))
		g.id = h.hash(g.head0, g.head1)
	}
	return len(texts)
}

// note does for one text of any length what noteAll does.
func (v *Vocabulary) note(ids []uint32, space Space, text []byte) []uint32 {
	id := v.find(space, text)
	if e := &v.entries[id]; e.serial != v.serial {
		e.serial = v.serial
		ids = append(ids, id)
	}
	return ids
}

// confirm notes the keys of the guesses.
func (v *Vocabulary) confirm(ids []uint32, space Space, guesses []guess) []uint32 {
	guessNumbers(guesses, v.slots)
	ids = slices.Grow(ids, len(guesses))
	for {
		right, fresh := confirmRight(ids[len(ids):cap(ids)], guesses, v.entries, v.serial)
		ids = ids[:len(ids)+fresh]
		if right == len(guesses) {
			return ids
		}
		// The key is new, or lies in a later slot.
		var padded [inlineLen]byte
		ids = v.note(ids, space, guesses[right].text(&padded))
		guesses = guesses[right+1:]
	}
}

// guessNumbers turns each hash into the likely number, from its first two slots.
// Inlined, it would be short of registers.
//
//go:noinline
func guessNumbers(guesses []guess, slots []uint32) {
	mask := uint32(len(slots) - 1)
	for i := range guesses {
		hash := guesses[i].id
		pair := (*[2]uint32)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(slots)), 4*uintptr(hash&mask)))
		guesses[i].id = min(idIn(pair[0], hash, mask), idIn(pair[1], hash, mask))
	}
}

// confirmRight notes keys until a guess is wrong. It returns how many were right, and how many
// of those it has put in room. It makes no call, so its state stays in registers.
func confirmRight(room []uint32, guesses []guess, entries []entry, serial uint32) (right, fresh int) {
	for i := range guesses {
		g := &guesses[i]
		id := uint(g.id)
		if id >= uint(len(entries)) {
			return i, fresh
		}
		e := &entries[id]
		if e.head0() != g.head0 || e.head1() != g.head1 || e.tag != g.tag {
			return i, fresh
		}
		// Repeats come at random in a text, so there is no branch on them.
		isFresh := 0
		if e.serial != serial {
			isFresh = 1
		}
		e.serial = serial
		room[fresh] = uint32(id)
		fresh += isFresh
	}
	return len(guesses), fresh
}

// text returns the text of g, in buf.
func (g *guess) text(buf *[inlineLen]byte) []byte {
	binary.LittleEndian.PutUint64(buf[:], g.head0)
	binary.LittleEndian.PutUint64(buf[8:], g.head1)
	return buf[:lengthIn(g.tag)]
}
