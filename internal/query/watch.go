package query

import (
	"bytes"
	"context"
	"io"
	"unicode/utf8"
)

// A watch lets a context stop the lowering of a large query, or its matching
// against a large record. Work is counted in bytes that may be read.
type watch struct {
	ctx  context.Context
	pass int // the work of one more step
	work int // since ctx was last consulted
	err  error
	text []byte // what a regexp has yet to read
}

const (
	// checkEvery is the work between two looks at the context.
	checkEvery = 1 << 18
	// maxUnwatched is the most work that a regexp does at one go.
	maxUnwatched = 1 << 22
)

// stopped counts a step, and reports whether to give up.
func (w *watch) stopped() bool {
	w.work += w.pass
	if w.work > checkEvery && w.err == nil {
		w.work, w.err = 0, w.ctx.Err()
	}
	return w.err != nil
}

// match reports whether p matches text. A long text is fed to it rune by rune,
// the only way to stop a regexp.
func (w *watch) match(p *pattern, text []byte) bool {
	if work := int64(len(text)) * int64(p.size); work <= maxUnwatched {
		w.work += int(work)
		return !w.stopped() && p.re.Match(text)
	}
	prefix, _ := p.re.LiteralPrefix()
	first := bytes.Index(text, bytesOf(prefix))
	if first < 0 {
		return false
	}
	// The byte before the prefix is kept so that ^ does not hold there.
	pass := w.pass
	w.text, w.pass = text[max(first-1, 0):], p.size
	matched := p.re.MatchReader(w)
	w.text, w.pass = nil, pass
	return matched
}

// ReadRune implements io.RuneReader.
func (w *watch) ReadRune() (r rune, size int, err error) {
	if len(w.text) == 0 || w.stopped() {
		return 0, 0, io.EOF
	}
	r, size = utf8.DecodeRune(w.text)
	w.text = w.text[size:]
	return r, size, nil
}
