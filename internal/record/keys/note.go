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
	n, size := v.hashTerms(space, terms)
	if n == 0 {
		term, rest, _ := record.Cut(terms)
		return v.note(ids, space, term), rest
	}
	return v.confirm(ids, space, v.guesses[:n]), terms[min(size, len(terms)):]
}

// hashTerms starts a guess at each leading term that is short, and has enough
// bytes after it to be loaded whole. It returns how many, and their size.
func (v *Vocabulary) hashTerms(space Space, terms []byte) (n, size int) {
	end := min(len(terms), cap(terms)-inlineLen)
	for ; size < end && n < groupLen; n++ {
		term := (*[1 + inlineLen]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(terms)), size))
		length := int(term[0])
		if length > inlineLen {
			break
		}
		head0, head1, tag := short(space, (*[inlineLen]byte)(term[1:]), length)
		v.guesses[uint(n)%groupLen] = guess{head0, head1, tag, v.hash(head0, head1, tag)}
		size += 1 + length
	}
	return n, size
}

// noteAll appends to ids the numbers of the texts, but for those that the current record has had.
func (v *Vocabulary) noteAll(ids []uint32, space Space, texts [][]byte) []uint32 {
	for len(texts) > 0 {
		n := v.hashTexts(space, texts[:min(len(texts), groupLen)])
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
func (v *Vocabulary) hashTexts(space Space, texts [][]byte) int {
	for n, text := range texts {
		if len(text) > inlineLen || cap(text) < inlineLen {
			return n
		}
		head0, head1, tag := short(space, (*[inlineLen]byte)(text[:inlineLen]), len(text))
		v.guesses[uint(n)%groupLen] = guess{head0, head1, tag, v.hash(head0, head1, tag)}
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
	slots, mask := v.slots, uint32(len(v.slots)-1)
	for i := range guesses {
		hash := guesses[i].id
		guesses[i].id = min(idIn(slots[hash&mask], hash, mask), idIn(slots[(hash+1)&mask], hash, mask))
	}
	ids = slices.Grow(ids, len(guesses))
	for {
		ids, guesses = v.confirmRight(ids, guesses)
		if len(guesses) == 0 {
			return ids
		}
		// The key is new, or lies in a later slot.
		var padded [inlineLen]byte
		ids = v.note(ids, space, guesses[0].text(&padded))
		guesses = guesses[1:]
	}
}

// confirmRight notes keys until a guess is wrong, and returns the guesses from
// that one on. It makes no call, so its state stays in registers. ids must have room.
func (v *Vocabulary) confirmRight(ids []uint32, guesses []guess) ([]uint32, []guess) {
	entries, serial := v.entries, v.serial
	n, room := len(ids), ids[:cap(ids)]
	for i := range guesses {
		g := &guesses[i]
		if uint(g.id) >= uint(len(entries)) || !entries[g.id].is(g.head0, g.head1, g.tag) {
			return room[:n], guesses[i:]
		}
		// Repeats come at random in a text, so there is no branch on them.
		e := &entries[g.id]
		room[n] = g.id
		if e.serial != serial {
			n++
		}
		e.serial = serial
	}
	return room[:n], nil
}

// text returns the text of g, in buf.
func (g *guess) text(buf *[inlineLen]byte) []byte {
	binary.LittleEndian.PutUint64(buf[:], g.head0)
	binary.LittleEndian.PutUint64(buf[8:], g.head1)
	return buf[:lengthIn(g.tag)]
}
