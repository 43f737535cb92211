package render

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

func printed(t *testing.T, style Style, r sigfile.Record) string {
	var out strings.Builder
	require.NoError(t, style.Print(&out, r))
	return out.String()
}

func TestPrint(t *testing.T) {
	row := sigfile.Record{Fields: []sigfile.Field{
		{Name: "id", Text: "007"}, {Name: "note", Text: "a\tb\n<c>"},
		{Name: "tags", Text: "x|y", Terms: []string{"x", "y"}}, {Name: "n", Text: "1"}, {Name: "n", Text: "2"},
	}}
	layout.SetID(&row, 7, 0)
	layout.SetOrigin(&row, layout.Run{First: row.ID, Last: row.ID, File: "a.csv", FirstLine: 3})
	const cells = "id:007\tnote:a\\tb\\n<c>\ttags:x|y\tn:1\tn:2\n"
	assert.Equal(t, cells, printed(t, Style{}, row))
	assert.Equal(t, "a.csv:3:7:"+cells, printed(t, Style{WithOrigin: true, WithID: true}, row))
	assert.Equal(t, `{"id":7,"file":"a.csv","line":3,"fields":{"id":"007","n":["1","2"],"note":"a\tb\n<c>","tags":["x","y"]}}`+"\n",
		printed(t, Style{JSON: true}, row))

	assert.Equal(t, "a\tb c\n", printed(t, Style{}, sigfile.Record{Text: "a\tb", Terms: []string{"b", "a", "c"}}))
	assert.Equal(t, `{"id":1,"text":""}`+"\n", printed(t, Style{JSON: true}, sigfile.Record{ID: 1}))
}

func TestOnlyATerminalGetsEscapes(t *testing.T) {
	r := sigfile.Record{Text: "\x1b]0;x\a\r\x7f\u009b\x9b\u202e é\t日"}
	assert.Equal(t, r.Text+"\n", printed(t, Style{}, r))
	assert.Equal(t, `\x1b]0;x\x07\x0d\x7f\u009b\x9b\u202e é`+"\t日\n", printed(t, Style{Terminal: true}, r))
}

func FuzzNothingDangerousIsPrinted(f *testing.F) {
	f.Add("\x1b[2J\u0085\u009b\x9b\x7f\n\u2066\\")
	f.Fuzz(func(t *testing.T, s string) {
		r := sigfile.Record{Text: s, Terms: []string{s}, Fields: []sigfile.Field{{Name: "f" + s, Text: s}}}
		layout.SetOrigin(&r, layout.Run{First: r.ID, Last: r.ID, File: s, FirstLine: 1})
		asJSON := printed(t, Style{JSON: true}, r)
		for _, out := range []string{printed(t, Style{Terminal: true, WithOrigin: true}, r), asJSON} {
			require.True(t, utf8.ValidString(out))
			for _, c := range strings.TrimSuffix(out, "\n") {
				require.True(t, c == '\t' || c >= ' ' && c < 0x7F || c >= 0xA0 && c != 0x202E, "%q", out)
			}
		}
		var back struct{ Text string }
		require.NoError(t, json.Unmarshal([]byte(asJSON), &back))
		assert.Equal(t, string([]rune(s)), back.Text)
	})
}
