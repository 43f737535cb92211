package input

// This file finds the records in JSON. flatten.go makes fields of each.

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

// jsonSample is how many lines decide whether a file is JSON Lines.
const jsonSample = 20

var errNotObject = errors.New("a record must be a JSON object; --format lines reads any text")

// A badJSON is a fault in the JSON itself, which Options.SkipBadLines can pass over.
type badJSON struct{ error }

// A jsonReader reads a stream of JSON values.
type jsonReader struct {
	*reader
	lines  *text.Lines
	tokens *json.Decoder
	start  int // the line on which the current record starts
	// found takes each record. A fault in a line can undo those before it.
	found func(record sigfile.Record, line int) error
	flattener
	sawRecords bool // the member that Options.Records names was met
}

// readJSON makes a record of each object, whether it stands on one line or on
// several, and of each element of an array.
func (r *reader) readJSON(lines *text.Lines) error {
	j := &jsonReader{reader: r, lines: lines, found: r.finish}
	before := r.records
	byLines := !startsDocument(lines.Peek(jsonSample))
	var err error
	if byLines && r.SkipBadLines {
		err = j.readEachLine()
	} else {
		err = j.readStream(&feed{lines: lines}, true)
	}
	// Whatever went wrong or looks wrong, name the flag that helps.
	_, bad := errors.AsType[badJSON](err)
	switch {
	case bad && byLines:
		return withAdvice(err, "--skip-bad-lines leaves out and counts such lines")
	case errors.Is(err, errManyValues) && j.largest.length > 0 && r.Records == "":
		return withAdvice(err, j.largest.advice())
	case err != io.EOF: //nolint:errorlint // only the bare EOF is a clean end
	case r.Records != "" && !j.sawRecords && !r.file.InFolder:
		return fmt.Errorf("--records: no member named %q holds an array", r.Records)
	case r.Records != "" && !j.sawRecords:
		r.Skip(r.file.Path, fmt.Sprintf("no member named %q holds an array", r.Records))
	case r.Records == "" && r.records == before+1 && j.largest.length > 1:
		r.note(0, "read as one record; "+j.largest.advice())
	}
	return err
}

func withAdvice(err error, advice string) error {
	at, located := errors.AsType[*text.Error](err)
	if !located {
		return err
	}
	return text.Errorf(at.Line, "%w; %s", at.Err, advice)
}

// readEachLine reads every line by itself, and skips those that do not parse.
func (j *jsonReader) readEachLine() error {
	var records []sigfile.Record
	j.found = func(record sigfile.Record, _ int) error {
		records = append(records, record)
		return nil
	}
	for {
		line, err := j.lines.Next()
		if err != nil {
			return err
		}
		// Nothing of a line is kept before all of it has parsed.
		records = records[:0]
		err = j.readStream(strings.NewReader(line), false)
		if bad, ok := errors.AsType[badJSON](err); ok {
			j.skipLine(j.lines.Number(), bad)
			continue
		}
		if err != io.EOF { //nolint:errorlint // only the bare EOF is a clean end
			return err
		}
		for _, record := range records {
			if err := j.finish(record, j.lines.Number()); err != nil {
				return err
			}
		}
	}
}

// readStream reads values until io.EOF, which it returns. The source is the whole file, or one line.
func (j *jsonReader) readStream(source io.Reader, wholeFile bool) error {
	j.tokens = json.NewDecoder(source)
	j.tokens.UseNumber() // a float64 would round large IDs
	listed := false      // an array had elements that are not objects
	for first := true; ; first = false {
		token, err := j.tokens.Token()
		j.start = j.lines.Number()
		switch {
		case err == io.EOF: //nolint:errorlint // only the bare EOF is a clean end
			return err
		case err != nil:
		case listed:
			// Arrays on lines of their own are rows, which their elements would misrepresent.
			err = badJSON{errNotObject}
		case token != json.Delim('{') && token != json.Delim('['):
			err = badJSON{errNotObject}
		case j.Records != "":
			err = j.descend(token, "", 1)
		case token == json.Delim('{'):
			err = j.record(token)
		default:
			listed, err = j.elements(first && wholeFile)
		}
		if err != nil {
			return j.place(err, wholeFile)
		}
	}
}

// elements makes a record of each element after an opening bracket. It reports
// whether one was not an object, which is a fault unless anyKind is set.
func (j *jsonReader) elements(anyKind bool) (listed bool, err error) {
	for {
		token, err := j.tokens.Token()
		j.start = j.lines.Number()
		if err != nil || token == json.Delim(']') {
			return listed, err
		}
		listed = listed || token != json.Delim('{')
		if listed && !anyKind {
			return listed, badJSON{errNotObject}
		}
		if err := j.record(token); err != nil {
			return listed, err
		}
	}
}

// descend looks for Options.Records in the value that starts with token, whose name is given.
func (j *jsonReader) descend(token json.Token, name string, depth int) error {
	wanted := layout.FieldName(j.Records)
	switch {
	case token == json.Delim('[') && name == wanted:
		j.sawRecords = true
		_, err := j.elements(true)
		return err
	case token != json.Delim('{') && token != json.Delim('['):
		return nil
	case depth > maxNesting:
		return errDeep
	}
	inner := func(token json.Token, name string) error { return j.descend(token, name, depth+1) }
	if token == json.Delim('[') {
		return j.eachElement(func(token json.Token) error { return inner(token, name) })
	}
	// Off the way to the records, names do not matter, so they are not built up.
	return j.eachMember(func(key string, token json.Token) error {
		switch {
		case name == "":
			return inner(token, key)
		case strings.HasPrefix(wanted, name+"."):
			return inner(token, name+"."+key)
		}
		return inner(token, wanted+".")
	})
}

// place puts a fault at the line on which its record starts.
func (j *jsonReader) place(err error, wholeFile bool) error {
	if _, located := errors.AsType[*text.Error](err); located {
		return err
	}
	_, syntax := errors.AsType[*json.SyntaxError](err)
	cutShort := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	switch found := j.lines.Number(); {
	case cutShort && wholeFile:
		err = badJSON{errors.New("bad JSON: the file ends inside an object or array")}
	case cutShort:
		err = badJSON{errors.New("bad JSON: the line ends inside an object or array")}
	case syntax && found > j.start:
		err = badJSON{fmt.Errorf("bad JSON: %w, on line %d", err, found)}
	case syntax:
		err = badJSON{fmt.Errorf("bad JSON: %w", err)}
	}
	return atLine(j.start, err)
}

// A feed hands the decoder one line at a time, so that the source's line number
// is always that of the line being parsed.
type feed struct {
	lines   *text.Lines
	pending string
	inLine  bool // the line's end has yet to be handed over
}

func (f *feed) Read(p []byte) (n int, err error) {
	if !f.inLine {
		f.pending, err = f.lines.Next()
		if err != nil {
			return 0, err
		}
	}
	n = copy(p, f.pending)
	f.pending = f.pending[n:]
	f.inLine = n == len(p)
	if !f.inLine {
		p[n] = '\n'
		n++
	}
	return n, nil
}

// startsDocument reports whether the first lines are those of an array, or of
// an object on several lines, rather than JSON Lines.
func startsDocument(lines []string) bool {
	for _, line := range lines {
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		inner, bracket := strings.CutPrefix(line, "[")
		inner = strings.TrimSpace(inner)
		opensArray := bracket && (inner == "" || inner[0] == '{' || inner[0] == '"' || json.Valid([]byte(line)))
		return opensArray || line == "{" || line[0] == '{' && strings.HasSuffix(line, "[")
	}
	return false
}

// looksLikeJSON reports whether most of the first lines of a file are JSON
// objects. Unless linesOnly is set, the start of a document counts too.
func looksLikeJSON(lines []string, linesOnly bool) bool {
	objects, others := 0, 0
	for _, line := range lines {
		switch {
		case strings.HasPrefix(line, "{") && strings.Contains(line, `"`) && json.Valid([]byte(line)):
			objects++
		case strings.TrimSpace(line) != "":
			others++
		}
	}
	if objects > 0 && objects >= others {
		return true
	}
	// A document is known by its first bytes, once the spaces are out.
	var start strings.Builder
	for _, line := range lines {
		fmt.Fprintf(&start, "%.3s", strings.TrimSpace(line))
	}
	opening := strings.ReplaceAll(start.String(), " ", "")
	return !linesOnly && startsDocument(lines) && (strings.HasPrefix(opening, `{"`) || strings.HasPrefix(opening, `[{`))
}
