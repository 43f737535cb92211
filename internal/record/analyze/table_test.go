package analyze

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

var update = flag.Bool("update", false, "rewrite unicode15.bin")

// Files hold keys made with this table: another table needs another spec.
func TestTableIsPinned(t *testing.T) {
	require.Equal(t, "3da0e5a53947d543b98f5684795844d0a1927a5ac69253eceff71d05f0a91930", fmt.Sprintf("%x", sha256.Sum256([]byte(table))))
}

func TestTableIsReproducible(t *testing.T) {
	needUnicode15(t)
	built := buildTable()
	if *update {
		require.NoError(t, os.WriteFile("unicode15.bin", built, 0o600))
		return
	}
	require.Equal(t, sha256.Sum256(built), sha256.Sum256([]byte(table)))
}

func needUnicode15(t *testing.T) {
	t.Helper()
	if unicode.Version != "15.0.0" || norm.Version != "15.0.0" {
		t.Skip("this toolchain does not have the tables of Unicode 15.0")
	}
}

func assigned(r rune) bool {
	return unicode.In(r, unicode.L, unicode.M, unicode.N, unicode.P, unicode.S, unicode.Z, unicode.Cc, unicode.Cf)
}

func isIgnored(r rune) bool { return unicode.Is(unicode.Variation_Selector, r) || r == '\u034F' }

func classOf(r rune) class {
	switch {
	case 0x20000 <= r && r < 0x40000: // the ideographic planes, assigned or not
		return unspaced
	case !assigned(r):
		return alone
	case !unicode.In(r, unicode.L, unicode.M, unicode.N):
		return separator
	case unicode.Is(unicode.Inherited, r):
		return inherited
	case strings.ContainsRune("ー〆〱〲〳〴〵〼", r), unicode.In(r,
		unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Bopomofo, unicode.Hangul, unicode.Yi,
		unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar, unicode.Tibetan, unicode.Tai_Le,
		unicode.New_Tai_Lue, unicode.Tai_Tham, unicode.Tai_Viet, unicode.Ahom, unicode.Balinese,
		unicode.Javanese, unicode.Buginese, unicode.Tangut, unicode.Nushu, unicode.Khitan_Small_Script):
		return unspaced
	}
	return letter
}

// isAccent picks the general diacritics and the vowel points of Hebrew and
// Arabic, but not the marks that other scripts spell with.
func isAccent(r rune) bool {
	return unicode.Is(unicode.Mn, r) && r != iotaSubscript &&
		(r < 0x0700 || 0x1AB0 <= r && r < 0x1B00 || 0x1DC0 <= r && r < 0x1E00 || 0xFE20 <= r && r < 0xFE30)
}

// fullFold is cases.Fold, but for Cherokee, which folds to upper case.
func fullFold(r rune) string {
	if unicode.Is(unicode.Cherokee, r) {
		return string(unicode.ToUpper(r))
	}
	return cases.Fold().String(string(r))
}

func mappingOf(r rune) string {
	switch {
	case isIgnored(r):
		return ""
	case r == '™', r == '℠': // no part of the name that they follow
		return " " + strings.ToLower(norm.NFKD.String(string(r))) + " "
	case r == iotaSubscript, syllableBase <= r && r < syllableBase+leads*vowels*trails:
		return string(r)
	}
	next := norm.NFKD.String(string(r))
	if next == string(r) {
		next = fullFold(r)
	}
	if next == string(r) {
		return next
	}
	var mapping strings.Builder
	for _, part := range next {
		mapping.WriteString(mappingOf(part))
	}
	return mapping.String()
}

func simpleFold(r rune) rune {
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	if low := unicode.ToLower(least); strings.EqualFold(string(low), string(r)) {
		return low
	}
	return least
}

// buildPairs returns the pairs, and the runes that come second in one.
func buildPairs() (pairs [][3]rune, seconds map[rune]bool) {
	seconds = map[rune]bool{}
	for r := range rune(0x20000) {
		if folded := simpleFold(r); folded != r {
			pairs = append(pairs, [3]rune{r, 0, folded})
		}
		parts := []rune(norm.NFD.String(string(r)))
		if len(parts) < 2 || !norm.NFC.IsNormalString(string(r)) {
			continue
		}
		second := parts[len(parts)-1]
		seconds[second] = true
		if !unicode.Is(unicode.Hangul, r) {
			first, _ := utf8.DecodeRuneInString(norm.NFC.String(string(parts[:len(parts)-1])))
			pairs = append(pairs, [3]rune{first, second, r})
		}
	}
	slices.SortFunc(pairs, func(a, b [3]rune) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	return pairs, seconds
}

func propertiesOf(r rune, mapping string, seconds map[rune]bool) properties {
	p := properties(norm.NFD.PropertiesString(string(r)).CCC()) << 8
	first, _ := utf8.DecodeRuneInString(mapping)
	set := func(flag properties, on bool) {
		if on {
			p |= flag
		}
	}
	set(changes, norm.NFC.String(mapping) != string(r) || strings.ContainsRune(mapping, iotaSubscript))
	set(joins, mapping == "" || seconds[first] || norm.NFD.PropertiesString(mapping).CCC() != 0)
	set(composes, seconds[r])
	set(folds, simpleFold(r) != r)
	set(accent, isAccent(r))
	return p
}

func buildTable() []byte {
	le := binary.LittleEndian
	pairs, seconds := buildPairs()
	out := make([]byte, indexStart)
	mappings, numbers := []byte{0}, map[string]int{}
	var blocks, block []byte
	for r := range rune(unicode.MaxRune + 1) {
		p := properties(classOf(r))
		if p.class() != alone && assigned(r) {
			mapping := mappingOf(r)
			p |= propertiesOf(r, mapping, seconds)
			if mapping != string(r) {
				p |= properties(len(mappings)) << 16
				mappings = append(append(mappings, byte(len(mapping))), mapping...)
			}
		}
		if block = le.AppendUint32(block, uint32(p)); len(block) < 4<<blockBits {
			continue
		}
		if _, ok := numbers[string(block)]; !ok {
			numbers[string(block)] = len(blocks) / len(block)
			blocks = append(blocks, block...)
		}
		out, block = le.AppendUint16(out, uint16(numbers[string(block)])), block[:0]
	}
	out = append(out, blocks...)
	le.PutUint32(out, uint32(len(out)))
	for _, pair := range pairs {
		for _, r := range pair {
			out = le.AppendUint32(out, uint32(r))
		}
	}
	le.PutUint32(out[4:], uint32(len(out)))
	return append(out, mappings...)
}
