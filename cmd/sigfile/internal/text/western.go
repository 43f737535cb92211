package text

// Windows-1252 text can be valid UTF-8 by accident, where a letter comes before
// a mark: the bytes of ß“ are those of U+07D3. And a UTF-8 file can hold stray
// bytes. So each run of high bytes is judged by itself and casts a vote, and the
// runs that could be either go with the majority.

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

const (
	closers = "\u00A0\u00AD«»‘’“”…–—®™°²´·" // may come right after a letter
	openers = "„¿¡•€£§"
)

// A kind is what a run of high bytes seems to be.
type kind int

const (
	notUTF8  kind = iota
	accident      // valid UTF-8, but likelier to be the end of a Western word
	doubtful      // likelier to be UTF-8
	sureUTF8
)

// highRuns yields the start and end of each run of bytes that are not ASCII.
func highRuns(line string) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for i := 0; i < len(line); i++ {
			start := i
			for i < len(line) && line[i] >= utf8.RuneSelf {
				i++
			}
			if i > start && !yield(start, i) {
				return
			}
		}
	}
}

// judge goes by two clues: whether the run's character is rare in Western text,
// and whether its first byte would fit the word that comes before it.
func judge(line string, start, end int) kind {
	valid := strings.ToValidUTF8(line[start:end], "")
	if valid == "" {
		return notUTF8
	}
	// An accident is one character whose later bytes are all marks that can close a word.
	r, size := utf8.DecodeRuneInString(valid)
	possible := size == len(valid)
	for i := 1; possible && i < size; i++ {
		possible = strings.ContainsRune(closers, western(valid[i]))
	}
	const endOfLatinExtendedA = 0x17F
	rare := possible && r > endOfLatinExtendedA
	fits := possible && fitsWord(line[:start], western(valid[0]), line[end:])
	switch broken := len(valid) < end-start; {
	case rare && broken:
		return notUTF8
	case rare && fits:
		return accident
	case rare, fits, broken:
		return doubtful
	}
	return sureUTF8
}

// fitsWord reports whether letter goes on from a word, and is no capital among small letters.
func fitsWord(before string, letter rune, after string) bool {
	previous, _ := utf8.DecodeLastRuneInString(before)
	next, _ := utf8.DecodeRuneInString(after)
	return unicode.IsLetter(previous) && (unicode.IsLower(letter) || !unicode.IsLower(previous) && !unicode.IsLower(next))
}

func western(b byte) rune { return charmap.Windows1252.DecodeByte(b) }

// westernVotes is positive if line is more like Windows-1252 than UTF-8. It is
// never so for valid UTF-8.
func westernVotes(line string) (votes int) {
	if analyze.IsASCII([]byte(line)) {
		return 0
	}
	for start, end := range highRuns(line) {
		switch judge(line, start, end) {
		case notUTF8:
			votes++
		case doubtful, sureUTF8:
			votes--
		case accident:
		}
	}
	return votes
}

func hasAccident(line string) bool {
	for start, end := range highRuns(line) {
		if judge(line, start, end) == accident {
			return true
		}
	}
	return false
}

// fromWestern reads as Windows-1252 the runs of line that seem to be so, given
// the votes of its file, and leaves the rest as they are.
func fromWestern(line string, fileVotes int) string {
	upTo := notUTF8
	if fileVotes > 0 {
		upTo = doubtful
	} else if westernVotes(line) > 0 {
		upTo = accident
	}
	var out strings.Builder
	done := 0
	for start, end := range highRuns(line) {
		if judge(line, start, end) <= upTo {
			out.WriteString(line[done:start])
			out.WriteString(decodeRun(line[start:end]))
			done = end
		}
	}
	return out.String() + line[done:]
}

// decodeRun leaves a run that is unlikely to be Windows-1252: Western languages
// have few accented letters in a row, and other code pages have whole words.
func decodeRun(run string) string {
	const mostLetters = 3
	var out strings.Builder
	letters := 0
	for i := range len(run) {
		r := western(run[i])
		if !strings.ContainsRune(closers+openers, r) {
			letters++
		}
		if letters > mostLetters || r == utf8.RuneError || unicode.IsControl(r) {
			return run
		}
		out.WriteRune(r)
	}
	return out.String()
}
