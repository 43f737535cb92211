package main

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/unicode/norm"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// A token that is copied from a line and typed bare must find every line that
// grep -iwF finds, and no line in which its pieces are not in a row.
func TestCopiedTokensFindWhatGrepFinds(t *testing.T) {
	for _, name := range []string{"apache.log", "kafka.log", "marc.tsv"} {
		t.Run(name, func(t *testing.T) {
			lines := corpus.Real(t, name)
			lines = lines[:min(len(lines), effort.Pick(200, 400, 20_000))]
			sh := newShell(t, map[string]string{name: strings.Join(lines, "\n")})
			sh.ok("build a.sig", name)
			if name == "marc.tsv" {
				lines = lines[1:] // the header is no record
			}
			text := newPlainText(lines)
			for _, token := range copyTokens(lines, effort.Pick(100, 700, 1500)) {
				var found []int
				for id := range strings.FieldsSeq(sh.ok("search a.sig --ids --", token)) {
					number, err := strconv.Atoi(id)
					require.NoError(t, err)
					found = append(found, number-1)
				}
				text.check(t, token, found)
			}
		})
	}
}

var (
	// betweenBrackets is what a person would take from a longer stretch without spaces.
	betweenBrackets = regexp.MustCompile(`[^\s"()\[\],;]+`)
	// isSyntax matches a token that is one of our operators: a negation, a term, a
	// wildcard, an OR, a regexp, or a group or phrase that is more than the token.
	isSyntax = regexp.MustCompile(`^[-!=]|[*|]|^/[^/]*/i?$|^(AND|OR|NOT)$|^".*(".|\\)|^\(.*\).|\w".*"`)
)

// copyTokens returns up to count distinct ASCII tokens that have a word and a sign.
func copyTokens(lines []string, count int) (tokens []string) {
	random, seen := rand.New(rand.NewPCG(15, 1)), map[string]bool{}
	for tries := 0; len(tokens) < count && tries < 20*count; tries++ {
		line := lines[random.IntN(len(lines))]
		choice := strings.Fields(line)
		if random.IntN(2) == 0 {
			choice = betweenBrackets.FindAllString(line, -1)
		}
		if len(choice) == 0 {
			continue
		}
		token := choice[random.IntN(len(choice))]
		isASCII := !strings.ContainsFunc(token, func(r rune) bool { return r > unicode.MaxASCII })
		if isASCII && strings.ContainsFunc(token, isWordRune) && strings.ContainsFunc(token, isSign) && !isSyntax.MatchString(token) && !seen[token] {
			seen[token] = true
			tokens = append(tokens, token)
		}
	}
	return tokens
}

func isWordRune(r rune) bool { return unicode.In(r, unicode.L, unicode.M, unicode.N) }
func isSign(r rune) bool     { return !isWordRune(r) }

// A plainText is lines in lower case, for a search that shares nothing with ours.
type plainText struct {
	lines  []string
	pieces []string         // of each line, with a space on both sides of each
	having map[string][]int // the lines that have each piece
}

// piecesOf drops an accent that follows no letter, as the degree sign of marc.tsv is.
func piecesOf(text string) (pieces []string) {
	for piece := range strings.FieldsFuncSeq(norm.NFKC.String(text), isSign) {
		if piece := strings.TrimLeftFunc(piece, unicode.IsMark); piece != "" {
			pieces = append(pieces, piece)
		}
	}
	return pieces
}

func newPlainText(lines []string) *plainText {
	p := &plainText{having: map[string][]int{}}
	for i, line := range lines {
		line = strings.ToLower(line)
		pieces := piecesOf(line)
		p.lines = append(p.lines, line)
		p.pieces = append(p.pieces, " "+strings.Join(pieces, " ")+" ")
		slices.Sort(pieces)
		for _, piece := range slices.Compact(pieces) {
			p.having[piece] = append(p.having[piece], i)
		}
	}
	return p
}

func (p *plainText) check(t *testing.T, typed string, found []int) {
	t.Helper()
	token := strings.ToLower(typed)
	pieces := piecesOf(token)
	inRow := " " + strings.Join(pieces, " ") + " "
	for _, i := range found {
		if !strings.Contains(p.pieces[i], inRow) {
			t.Fatalf("%s found line %d, where its pieces are not in a row: %.300s", typed, i+1, p.lines[i])
		}
	}

	// A line that grep finds has every piece, so those with the rarest are enough.
	rarest := slices.MinFunc(pieces, func(a, b string) int { return len(p.having[a]) - len(p.having[b]) })
	for _, i := range p.having[rarest] {
		if _, ok := slices.BinarySearch(found, i); !ok && grepFinds(p.lines[i], token) {
			t.Fatalf("%s missed line %d: %.300s", typed, i+1, p.lines[i])
		}
	}
}

// grepFinds is the rule of grep -wF: no letter, digit or _ stands beside the token.
func grepFinds(line, token string) bool {
	isFree := func(rest string, trim func(string, func(rune) bool) string) bool {
		return trim(rest, func(r rune) bool { return isWordRune(r) || r == '_' }) == rest
	}
	for from := 0; ; from++ {
		at := strings.Index(line[from:], token)
		if at < 0 {
			return false
		}
		from += at
		if isFree(line[:from], strings.TrimRightFunc) && isFree(line[from+len(token):], strings.TrimLeftFunc) {
			return true
		}
	}
}
