package text

import (
	"bytes"
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// codePages are the Windows names that neither the web's list nor IANA's has.
var codePages = map[string]string{
	"cp874": "windows-874", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
}

// LookupEncoding finds an encoding by any of its usual names.
func LookupEncoding(name string) (encoding.Encoding, error) {
	known := strings.ToLower(name)
	if alias, ok := codePages[known]; ok {
		known = alias
	}
	if e, err := htmlindex.Get(known); err == nil && e != encoding.Replacement {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(known); err == nil && e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("unknown encoding %q; try utf-8, utf-16le, windows-1252, windows-1251 or shift_jis", name)
}

// ByteOrderMark is that of any encoding, once the text is UTF-8.
const ByteOrderMark = "\uFEFF"

// marks lists UTF-32 first because its mark starts with that of UTF-16.
var marks = []struct {
	bytes    string
	encoding encoding.Encoding
}{
	{"\xFF\xFE\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xFE\xFF", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xFF\xFE", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xFE\xFF", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{ByteOrderMark, nil},
}

// chooseEncoding lets a byte-order mark overrule the user's choice.
func chooseEncoding(head []byte, chosen encoding.Encoding) encoding.Encoding {
	for _, mark := range marks {
		if !bytes.HasPrefix(head, []byte(mark.bytes)) {
			continue
		}
		if mark.encoding == nil && chosen != nil {
			return unicode.UTF8
		}
		return mark.encoding
	}
	return chosen
}

// unmarkedUTF16 names the kind of UTF-16 that head seems to be, if any: ASCII
// characters, which include line ends, leave their zero bytes all on one side.
func unmarkedUTF16(head []byte) string {
	if bytes.IndexByte(head, 0) < 0 {
		return ""
	}
	var zeros, lineEnds [2]int
	for i := 0; i+1 < len(head); i += 2 {
		for side := range 2 {
			if other := head[i+1-side]; head[i+side] == 0 && other != 0 {
				zeros[side]++
				if other == '\n' {
					lineEnds[side]++
				}
			}
		}
	}
	// Text in another script has few ASCII characters, so its line ends count by themselves.
	for side, name := range []string{"utf-16be", "utf-16le"} {
		mostlyASCII := zeros[side] > len(head)/4
		everyLineEnd := lineEnds[side] > 0 && 2*lineEnds[side] >= bytes.Count(head, []byte("\n"))
		if zeros[side] > 2+4*zeros[1-side] && (mostlyASCII || everyLineEnd) {
			return name
		}
	}
	return ""
}
