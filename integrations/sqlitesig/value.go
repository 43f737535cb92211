package sqlitesig

// Values are indexed in forms that are at least as coarse as any comparison that
// SQLite may make, so that no affinity, built-in collation or setting of
// case_sensitive_like can find a match that the files do not.

import (
	"bytes"
	"database/sql"
	"encoding/binary"
	"hash/fnv"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile"
)

// idOf keeps the order of rowids, which may be negative.
func idOf(rowid int64) uint64 { return uint64(rowid) ^ 1<<63 }
func rowidOf(id uint64) int64 { return int64(id ^ 1<<63) }

func likeField(i int) string  { return "l" + strconv.Itoa(i) }
func equalField(i int) string { return "e" + strconv.Itoa(i) }

// A cell is a value as SQLite itself converts it. Drivers' own conversions, as
// of dates and booleans, are thus kept out.
type cell struct {
	class  string // what typeof says
	bytes  []byte
	number sql.NullFloat64
}

// cellSQL selects the cell of an expression, after a comma.
func cellSQL(x string) string {
	return ", typeof(" + x + "), CAST(" + x + " AS BLOB), CAST(CAST(" + x + " AS NUMERIC) AS REAL)"
}

func (c *cell) dest() []any { return []any{&c.class, &c.bytes, &c.number} }

// anyPattern returns the terms of a value that is a candidate for every pattern.
// There are several, since a block has any one of them by chance too often.
func anyPattern(layout int) []string {
	if layout == 1 {
		return []string{"%"}
	}
	return []string{"%", "%1", "%2", "%3", "%4"}
}

// maxRowText bounds the text that is indexed of one row.
const maxRowText = 16 << 20

func likeRecord(rowid int64, like []cell) sigfile.Record {
	r, room := sigfile.Record{ID: idOf(rowid)}, maxRowText
	for i, c := range like {
		field := sigfile.Field{Name: likeField(i)}
		// How a real number is spelled depends on the release and on the connection.
		if c.class == "real" || len(c.bytes) > room {
			field.Terms = anyPattern(layoutVersion)
		} else {
			field.Text = lowerASCII(characters(c.bytes))
			room -= len(c.bytes)
		}
		r.Fields = append(r.Fields, field)
	}
	return r
}

func equalRecord(rowid int64, equal []cell) sigfile.Record {
	r := sigfile.Record{ID: idOf(rowid)}
	for i, c := range equal {
		var term string
		switch c.class {
		case "null":
			continue
		case "text":
			term = textTerm(c.bytes)
		case "blob":
			term = hashTerm('b', c.bytes)
		default:
			term = numberTerm(c.number.Float64)
		}
		r.Fields = append(r.Fields, sigfile.Field{Name: equalField(i), Terms: []string{term}})
	}
	return r
}

// equalQuery finds the values that may equal c. A column's affinity may turn it
// into text or into a number first, so it asks for both.
func equalQuery(c cell) sigfile.Query {
	switch c.class {
	case "null":
		return sigfile.Any()
	case "blob":
		return sigfile.Any(hashTerm('b', c.bytes))
	}
	return sigfile.Any(textTerm(c.bytes), numberTerm(c.number.Float64))
}

// textTerm is the same for texts that BINARY, NOCASE or RTRIM finds equal.
// NOCASE looks no further than a NUL.
func textTerm(text []byte) string {
	text, _, _ = bytes.Cut(text, []byte{0})
	return hashTerm('t', []byte(lowerASCII(string(bytes.TrimRight(text, " ")))))
}

// hashTerm keeps a term short, however long the value.
func hashTerm(kind byte, value []byte) string {
	h := fnv.New64a()
	h.Write(value)
	return string(h.Sum([]byte{kind}))
}

// numberTerm is the same for an integer and a real that are equal.
func numberTerm(x float64) string {
	if x == 0 {
		x = 0 // not -0
	}
	return string(binary.LittleEndian.AppendUint64([]byte{'n'}, math.Float64bits(x)))
}

// characters returns what LIKE sees in text, as valid UTF-8. SQLite stops at a
// NUL, and is lax about bad UTF-8: a stray continuation byte is the character of
// that number, and a first byte takes all the continuation bytes that follow.
func characters(text []byte) string {
	form := make([]byte, 0, len(text))
	for i := 0; i < len(text) && text[i] != 0; {
		c := uint32(text[i])
		i++
		if c >= 0xC0 {
			c &= 0x7F >> bits.LeadingZeros8(^uint8(c))
			for ; i < len(text) && text[i]&0xC0 == 0x80; i++ {
				c = c<<6 + uint32(text[i]&0x3F)
			}
			if c < 0x80 || c&^1 == 0xFFFE { // some releases keep these two, and some do not
				c = utf8.RuneError
			}
		}
		form = utf8.AppendRune(form, rune(c))
	}
	return string(form)
}

// gramSize is the length in bytes of the shortest substring that a file can prune by.
const gramSize = 3

// likeQuery finds the values that hold each literal part of a pattern. It
// reports false if no part is long enough to help. An escape of 0 means none.
func likeQuery(pattern string, escape rune, layout int) (sigfile.Query, bool) {
	if escape == utf8.RuneError || escape&^1 == 0xFFFE {
		return sigfile.Query{}, false // characters does not tell these from some others
	}
	var (
		parts   []sigfile.Query
		literal strings.Builder
		escaped bool
	)
	cut := func() {
		if literal.Len() >= gramSize {
			parts = append(parts, sigfile.Contains(lowerASCII(literal.String())))
		}
		literal.Reset()
	}
	for _, c := range characters([]byte(pattern)) {
		switch {
		case c == escape && !escaped:
			escaped = true
			continue
		case (c == '%' || c == '_') && !escaped:
			cut()
		default:
			literal.WriteRune(c)
		}
		escaped = false
	}
	cut()
	return sigfile.Or(sigfile.And(parts...), sigfile.All(anyPattern(layout)...)), len(parts) > 0
}
