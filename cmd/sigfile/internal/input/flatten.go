package input

import (
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/cell"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

// maxNesting is how deep objects and arrays may lie within a record.
const maxNesting = 100

var (
	errDeep       = fmt.Errorf("values are nested more than %d deep", maxNesting)
	errLarge      = fmt.Errorf("the record is larger than the limit of %d MiB", text.MaxLine>>20)
	errManyValues = fmt.Errorf("the record has more than the limit of %d values", maxValues)
)

// A flattener is one record in the making: {"a":{"b":[1,2]}} has the field a.b twice.
type flattener struct {
	fields  []sigfile.Field
	size    int
	arrays  int // that are open
	largest list
}

// A list is an outermost array of objects within a record, which the user may have meant to be the records.
type list struct {
	name   string
	length int
}

func (l list) advice() string {
	return fmt.Sprintf("--records %.100q makes a record of each object in that array", l.name)
}

// record reads the value that starts with token as one record. An object's
// members are its fields, an array is a row of unnamed columns, and any other
// value is its text.
func (j *jsonReader) record(token json.Token) (err error) {
	j.flattener = flattener{}
	var record sigfile.Record
	switch token {
	case json.Delim('{'):
		err = j.object("", 1)
	case json.Delim('['):
		column := -1
		err = j.eachElement(func(token json.Token) error {
			column++
			return j.value(token, unnamed(column), 1, false)
		})
	default:
		record.Text = scalar(token)
	}
	if err != nil {
		return err
	}
	// The record is given away, so its fields are not reused.
	record.Fields = j.fields
	return j.found(record, j.start)
}

// scalar returns a string, number or boolean as it was typed, and null as "".
func scalar(token json.Token) string {
	switch v := token.(type) {
	case string:
		return v
	case json.Number:
		return v.String()
	case bool:
		return strconv.FormatBool(v)
	}
	return ""
}

// eachMember reads the members after an opening brace. It calls visit with the
// field's name and the value's first token, and visit must read the rest.
func (j *jsonReader) eachMember(visit func(key string, token json.Token) error) error {
	for {
		token, err := j.tokens.Token()
		key, isKey := token.(string)
		if err != nil || !isKey {
			return err // or the closing brace: the decoder lets nothing else through
		}
		token, err = j.tokens.Token()
		if err != nil {
			return err
		}
		if err := visit(layout.FieldName(key), token); err != nil {
			return err
		}
	}
}

// eachElement is eachMember for what follows an opening bracket.
func (j *jsonReader) eachElement(visit func(token json.Token) error) error {
	for {
		token, err := j.tokens.Token()
		if err != nil || token == json.Delim(']') {
			return err
		}
		if err := visit(token); err != nil {
			return err
		}
	}
}

func (j *jsonReader) object(prefix string, depth int) error {
	return j.eachMember(func(key string, token json.Token) error { return j.value(token, prefix+key, depth, false) })
}

// value adds the fields of the value that starts with token.
func (j *jsonReader) value(token json.Token, name string, depth int, inArray bool) error {
	value := scalar(token)
	j.size += len(name) + 1 + len(value)
	_, nests := token.(json.Delim)
	switch {
	case j.size > text.MaxLine:
		return errLarge
	case nests && depth == maxNesting:
		return errDeep
	case token == json.Delim('{'):
		return j.object(name+".", depth+1)
	case token == json.Delim('['):
		return j.array(name, depth+1)
	case token == nil:
		// null makes no field, but it shows that the name is spelled right.
		if use := j.termUse[name]; use != nil {
			use.present = true
		}
		return nil
	}
	field := j.field(name, value, inArray)
	if _, isNumber := token.(json.Number); isNumber {
		field.Numbers = cell.Literal(value)
	}
	return j.add(field)
}

func (j *jsonReader) add(field sigfile.Field) error {
	if len(j.fields) >= maxValues {
		return errManyValues
	}
	j.fields = append(j.fields, field)
	return nil
}

// array reads the elements after an opening bracket.
func (j *jsonReader) array(name string, depth int) error {
	objects, empty := list{name: name}, true
	j.arrays++
	err := j.eachElement(func(token json.Token) error {
		empty = false
		if token == json.Delim('{') {
			objects.length++
		}
		return j.value(token, name, depth, true)
	})
	j.arrays--
	if j.arrays == 0 && objects.length > j.largest.length {
		j.largest = objects
	}
	if err == nil && empty && j.termUse[name] != nil {
		return j.add(j.field(name, "", false)) // the empty set
	}
	return err
}
