package query

import (
	"bytes"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// glanceAtText settles most records for a query that is one search in one text.
func (s *step) glanceAtText(encoded []byte) (matched, sure bool) {
	var needle *analyze.Needle
	switch {
	case len(s.needles) == 1 && s.needles[0].Direct():
		needle = &s.needles[0]
	case s.op != Contains || s.text == "":
		return false, false
	}

	// A miss is sure unless a needle may hide in text that is not ASCII.
	sure = true
	var t record.Part
	for len(encoded) > 0 {
		var ok bool
		encoded, ok = t.Next(encoded)
		switch {
		case !ok || len(t.Text) == 0 || s.scope != nil && s.scope.text != string(t.Name):
		case needle == nil && s.liesIn(t.Text), needle != nil && needle.InASCII(t.Text):
			return true, true
		case needle != nil:
			sure = sure && analyze.IsASCII(t.Text)
		}
	}
	return false, sure
}

// matchRaw serves Contains and Regexp, which see a text as it is.
func (p *Program) matchRaw(s *step) bool {
	hasText := false
	for i := range p.parts {
		t := &p.parts[i]
		if len(t.Text) == 0 || !s.sees(t) {
			continue
		}
		hasText = true
		if s.op == Contains && s.liesIn(t.Text) || s.op == Regexp && p.watch.match(s.pattern, t.Text) {
			return true
		}
	}
	return !hasText && (s.asksNothing() || s.op == Regexp && s.pattern.matchesEmpty)
}

// liesIn reports whether text holds the substring of a Contains step.
func (s *step) liesIn(text []byte) bool {
	// After many near misses, the standard search has the better worst case.
	const maxTries = 16
	from := 0
	for try := 0; try < maxTries && s.text != ""; try++ {
		at := s.triple.Find(text, from)
		if at < 0 {
			return false
		}
		if string(text[at:at+len(s.text)]) == s.text {
			return true
		}
		from = at + 1
	}
	return bytes.Contains(text[from:], bytesOf(s.text))
}

// matchWords serves Words, Phrase and Prefix, which see the form of a text.
func (p *Program) matchWords(s *step) bool {
	// Many words are looked up in one pass, which leaves only runs to search for.
	counted := s.slots != nil
	if counted && p.countWords(s) < len(s.atoms) {
		return false
	}
	for i := range s.needles {
		needle := &s.needles[i]
		if counted && (s.proven || needle.Form[0] == analyze.Gap) {
			continue
		}
		if p.watch.stopped() || !p.someFormContains(s, needle) {
			return false
		}
	}
	return true
}

// countWords returns how many of the step's word keys the record has.
func (p *Program) countWords(s *step) (found int) {
	p.counts++
	for i := range p.parts {
		t := &p.parts[i]
		if len(t.Text) == 0 || !s.sees(t) {
			continue
		}
		for _, word := range p.buffer.IndexWords(p.analyzer, t.Text) {
			if a := s.find(view(word)); a != nil {
				found += a.meet(p.counts)
			}
		}
	}
	return found
}

func (p *Program) someFormContains(s *step, needle *analyze.Needle) bool {
	for i := range p.parts {
		if t := &p.parts[i]; len(t.Text) > 0 && s.sees(t) && p.formContains(t, needle) {
			return true
		}
	}
	return false
}

// formContains makes the form of a text only if a look at the text itself leaves doubt.
func (p *Program) formContains(t *part, needle *analyze.Needle) bool {
	if t.form == nil && needle.Direct() {
		if needle.InASCII(t.Text) {
			return true
		}
		// The first needle looks at what is not ASCII. If there are more, the form is worth making.
		first := !t.examined
		if first {
			t.examined, t.ascii = true, analyze.IsASCII(t.Text)
		}
		if t.ascii || first && !p.buffer.Hides(p.analyzer, t.Text, needle) {
			return false
		}
	}
	if t.form == nil {
		from := len(p.forms)
		p.forms = p.buffer.AppendForm(p.forms, p.analyzer, t.Text)
		t.form = p.forms[from:]
	}
	return bytes.Contains(t.form, needle.Form)
}
