package filter

import "github.com/sigfile-go/sigfile/internal/record/keys"

// A Hint tells an organization more about the records that a probe is after.
// It is free to ignore it.
type Hint uint8

// The hints.
const (
	NoHint     Hint = iota
	PhraseHint      // Keys are words that follow each other in this order in one text
	PrefixHint      // there are no Keys; a word of Part.Space starts with Part.Text
	InfixHint       // there are no Keys; a word of Part.Space contains Part.Text
)

// A Probe asks an organization for the records that have all of Keys.
type Probe struct {
	Keys []keys.Key // may have repeats
	Hint Hint
	Part keys.Key
	// Doubted is true if the records will be looked at whatever the answer,
	// so that an exact one is worth no more than a close one.
	Doubted bool

	answer
}

// probe returns a probe of the keys that were added to the arena after from.
func (e *Expr) probe(from int, hint Hint, doubted bool) Ref {
	e.probes = append(e.probes, Probe{})
	p := &e.probes[len(e.probes)-1]
	p.Keys, p.Hint, p.Doubted = e.keys[from:len(e.keys):len(e.keys)], hint, doubted
	return e.add(node{op: opProbe, arg: int32(len(e.probes) - 1)})
}

// Has holds for the records that have all of ks. Whether the organization can
// tell that exactly is not the caller's concern.
func (e *Expr) Has(ks ...keys.Key) Ref {
	if len(ks) == 0 {
		return True
	}
	from := len(e.keys)
	e.keys = append(e.keys, ks...)
	return e.probe(from, NoHint, false)
}

// HasTerms is Has for terms of f, of which there must be some.
func (e *Expr) HasTerms(f *keys.Field, terms []string) Ref {
	from := len(e.keys)
	for _, term := range terms {
		e.keys = append(e.keys, f.Key(keys.Term, term, keys.Hash(term)))
	}
	return e.probe(from, NoHint, false)
}

// Conjunction returns the keys that a record has all of just if r holds. It
// returns none if r is not of that kind.
func (e *Expr) Conjunction(r Ref) []keys.Key {
	if p := e.plainProbe(r); p != nil {
		return p.Keys
	}
	return nil
}

// Phrase is And(Has(words...), Maybe), with the hint that the words are adjacent and in order.
func (e *Expr) Phrase(words ...keys.Key) Ref {
	from := len(e.keys)
	e.keys = append(e.keys, words...)
	return e.And(e.probe(from, PhraseHint, true), Maybe)
}

// WordPart is Maybe, with the hint (PrefixHint or InfixHint) that an indexed
// word of the field has part in it.
func (e *Expr) WordPart(f *keys.Field, hint Hint, part string) Ref {
	r := e.probe(len(e.keys), hint, true)
	e.probes[len(e.probes)-1].Part = keys.Key{Text: part, Space: f.Space(keys.Word)}
	return e.And(r, Maybe)
}

// HasWordWith is Has for one of the words that a part of a word stands for. The
// probe has that as its Part, so that a plan can name it.
func (e *Expr) HasWordWith(word keys.Key, part string) Ref {
	r := e.Has(word)
	e.probes[len(e.probes)-1].Part.Text = part
	return r
}

func (e *Expr) plainProbe(r Ref) *Probe {
	if n := &e.nodes[r]; n.op == opProbe && e.probes[n.arg].Hint == NoHint {
		if p := &e.probes[n.arg]; p.Keys[0].Space.Kind() != keys.Size && len(p.Keys) <= maxFlatten {
			return p
		}
	}
	return nil
}

// joinProbes leaves at most one plain probe and one Maybe in operands[from:].
func (e *Expr) joinProbes(from int) {
	plain, doubted := 0, false
	for _, r := range e.operands[from:] {
		if r == Maybe {
			doubted = true
		} else if e.plainProbe(r) != nil {
			plain++
		}
	}
	if plain < 2 && !doubted {
		return
	}

	// Move the keys of the plain probes to one run, and keep the other operands in place.
	kept, firstKey := e.operands[:from], len(e.keys)
	for _, r := range e.operands[from:] {
		if p := e.plainProbe(r); p != nil {
			e.keys = append(e.keys, p.Keys...)
		} else if r != Maybe {
			kept = append(kept, r)
		}
	}
	if plain > 0 {
		kept = append(kept, e.probe(firstKey, NoHint, doubted))
	}
	if doubted {
		kept = append(kept, Maybe)
	}
	e.operands = kept
}
