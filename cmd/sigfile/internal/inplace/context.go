package inplace

import "bytes"

// surroundings yields the matches of pieces with the lines around them, each line once.
type surroundings struct {
	before, after int
	yield         func(Line) bool

	file     *file
	nextLine int    // the number of the line after the last piece
	recent   []Line // up to before lines that have not been yielded
	owed     int    // lines to yield after the last match
}

func withoutLF(line []byte) []byte { return bytes.TrimSuffix(line, []byte{'\n'}) }

// yieldPiece returns false as soon as yield does.
func (s *surroundings) yieldPiece(p *piece) bool {
	if s.before > 0 || s.after > 0 {
		return s.yieldWithContext(p)
	}
	for _, hit := range p.hits {
		if !s.yield(Line{p.file.path, p.firstLine + hit.Above, withoutLF(p.data[hit.Start:hit.End]), true}) {
			return false
		}
	}
	return true
}

func (s *surroundings) yieldWithContext(p *piece) bool {
	if p.file != s.file || p.firstLine != s.nextLine {
		s.file, s.nextLine, s.recent, s.owed = p.file, p.firstLine, nil, 0
	}
	hits := p.hits
	for content := range bytes.Lines(p.data) {
		line := Line{Path: p.file.path, Number: s.nextLine, Text: withoutLF(content)}
		s.nextLine++
		if len(hits) > 0 && p.firstLine+hits[0].Above == line.Number {
			line.Match, hits = true, hits[1:]
		}
		if !s.take(line) {
			return false
		}
	}
	// The piece's bytes will be used again.
	for i := max(0, len(s.recent)-(s.nextLine-p.firstLine)); i < len(s.recent); i++ {
		s.recent[i].Text = bytes.Clone(s.recent[i].Text)
	}
	return true
}

func (s *surroundings) take(line Line) bool {
	switch {
	case line.Match:
		for _, earlier := range s.recent {
			if !s.yield(earlier) {
				return false
			}
		}
		s.recent, s.owed = s.recent[:0], s.after
		return s.yield(line)
	case s.owed > 0:
		s.owed--
		return s.yield(line)
	}
	// The line waits, in case a match follows soon.
	s.recent = append(s.recent, line)
	s.recent = s.recent[max(0, len(s.recent)-s.before):]
	return true
}
