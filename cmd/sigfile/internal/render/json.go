package render

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// JSON writes a value on one line. It escapes what Safe would, so the output is
// the same, and harmless, wherever it goes.
func JSON[T any](w io.Writer, value T) error {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}

	// The encoder leaves some controls and the direction overrides as they are.
	line := encoded.String()
	if strings.ContainsFunc(line, dangerous) {
		var out strings.Builder
		for _, r := range line {
			if dangerous(r) {
				fmt.Fprintf(&out, `\u%04x`, r)
			} else {
				out.WriteRune(r)
			}
		}
		line = out.String()
	}
	_, err := io.WriteString(w, line)
	return err
}

type jsonRecord struct {
	ID     uint64               `json:"id"`
	File   string               `json:"file,omitempty"`
	Line   int                  `json:"line,omitempty"`
	Text   *string              `json:"text,omitempty"`
	Terms  []string             `json:"terms,omitempty"`
	Fields map[string]jsonField `json:"fields,omitempty"`
}

// A jsonField is a string if it is one text, and otherwise an array.
type jsonField struct {
	values []string
	list   bool
}

func (f jsonField) MarshalJSON() ([]byte, error) {
	var out bytes.Buffer
	var err error
	if f.list {
		err = JSON(&out, f.values)
	} else {
		err = JSON(&out, f.values[0])
	}
	return out.Bytes(), err
}

func toJSON(row layout.Row) jsonRecord {
	out := jsonRecord{ID: row.ID, File: row.File, Line: row.Line, Terms: row.Terms, Fields: map[string]jsonField{}}
	if row.Text != "" || len(row.Fields) == 0 {
		out.Text = &row.Text
	}
	for _, f := range row.Fields {
		field, repeated := out.Fields[f.Name]
		field.list = repeated || len(f.Terms) > 0
		if len(f.Terms) > 0 {
			field.values = append(field.values, f.Terms...)
		} else {
			field.values = append(field.values, written(f))
		}
		out.Fields[f.Name] = field
	}
	return out
}
