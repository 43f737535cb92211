package render

import (
	"io"
	"strconv"
)

// The colors are grep's.
const (
	fileColor      = "\x1b[35m"
	numberColor    = "\x1b[32m"
	separatorColor = "\x1b[36m"
	matchColor     = "\x1b[1;31m"
	noColor        = "\x1b[m"
)

// A Line is what is printed of a record, or of a line of a file.
type Line struct {
	File   string // "" if it is not known
	Number int
	ID     uint64
	Text   string
}

// PrintLine writes a line with the prefix that grep would give it.
func (s Style) PrintLine(w io.Writer, line Line) error {
	separator := ":"
	if s.Context {
		separator = "-"
	}
	out := room(w)
	if s.WithOrigin && line.File != "" {
		out = s.paint(out, fileColor, oneLine.Replace(line.File))
		out = s.paint(out, separatorColor, separator)
		out = s.paint(out, numberColor, strconv.Itoa(line.Number))
		out = s.paint(out, separatorColor, separator)
	}
	if s.WithID {
		out = s.paint(out, numberColor, strconv.FormatUint(line.ID, 10))
		out = s.paint(out, separatorColor, separator)
	}
	// The text, with what the query asked for in color.
	done := 0
	if s.Marker != nil && !s.Context {
		for _, span := range s.Marker.Spans(line.Text) {
			out = s.paint(out, "", line.Text[done:span.Start])
			out = s.paint(out, matchColor, line.Text[span.Start:span.End])
			done = span.End
		}
	}
	out = s.paint(out, "", line.Text[done:])
	_, err := w.Write(append(out, '\n'))
	return err
}

// PrintGap writes what stands between two groups of lines that do not touch.
func (s Style) PrintGap(w io.Writer) error {
	_, err := w.Write(append(s.paint(nil, separatorColor, "--"), '\n'))
	return err
}

// PrintFile writes the name of a file by itself.
func (s Style) PrintFile(w io.Writer, file string) error {
	if s.JSON {
		return JSON(w, struct {
			File string `json:"file"`
		}{file})
	}
	_, err := w.Write(append(s.paint(nil, fileColor, oneLine.Replace(file)), '\n'))
	return err
}

// room returns the free part of a buffered writer, which spares a line an allocation.
func room(w io.Writer) []byte {
	if buffered, ok := w.(interface{ AvailableBuffer() []byte }); ok {
		return buffered.AvailableBuffer()
	}
	return nil
}

func (s Style) paint(dst []byte, color, text string) []byte {
	if s.Terminal {
		text = Safe(text)
	}
	if s.Marker == nil || color == "" {
		return append(dst, text...)
	}
	dst = append(dst, color...)
	dst = append(dst, text...)
	return append(dst, noColor...)
}
