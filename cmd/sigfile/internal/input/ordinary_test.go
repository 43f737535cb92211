package input

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/cell"
)

func TestFilesAsPeopleHaveThem(t *testing.T) {
	t.Parallel()
	csv, json := Options{Format: CSV}, Options{Format: JSON}
	skipping := Options{Format: JSON, SkipBadLines: true}
	const wrapped = `{"data":[{"n":"a"},{"n":"b"}],"total":2}`
	const geo = `{"type":"FeatureCollection","features":[{"geometry":{"at":[1,2]}},{"geometry":null,"id":"x"}]}`
	for _, c := range []struct {
		data string
		opts Options
		want string // the records, or the error after "!"
		note string
	}{
		{"country,2021,2022\nChad,17.2,2000\nPeru,33,34\n", csv, "1 country=Chad 2021=17.2 2022=2000 / 2 country=Peru 2021=33 2022=34", ""},
		{"2024-01-31,2024-02-29\n5,6\n", csv, "1 2024-01-31=5 2024-02-29=6", ""},
		{"State,1/22/20,1/23/20\nOhio,0,1\n", csv, "1 state=Ohio 1/22/20=0 1/23/20=1", ""},
		{"People\ncountry,2021,2022\nChad,17,18\n", csv, "1 country=Chad 2021=17 2022=18", "as a title"},
		{"country,2021\nChad,17\n", csv, "1 country=Chad 2021=17", "unlike it"},
		{"size,10,20\nshirt,yes,no\n", csv, "1 size=shirt 10=yes 20=no", "unlike it"},
		{"Ann,1990,2012\nBob,1985,2008\n", csv, `!"1990" looks like data`, ""},
		{"Ann,2024-01-31,5\nBob,2024-02-29,6\n", csv, `!"2024-01-31" looks like data`, ""},
		{"Ann,2021,7\nBob,35,8\n", csv, `!"2021" looks like data`, ""},

		{wrapped, json, "1 data.n=a data.n=b total=2", `--records "data"`},
		{wrapped + wrapped, Options{Format: JSON, Records: "Data"}, "1 n=a / 2 n=b / 3 n=a / 4 n=b", ""},
		{geo, json, "1 type=FeatureCollection features.geometry.at=1 features.geometry.at=2 features.id=x", `--records "features"`},
		{geo, Options{Format: JSON, Records: "features"}, "1 geometry.at=1 geometry.at=2 / 2 id=x", ""},
		{`{"x":{"hits":{"hits":[1]}},"hits":{"n":[2],"hits":[{"a":3}]}}`, Options{Format: JSON, Records: "hits.hits"}, "1 a=3", ""},
		{wrapped, Options{Format: JSON, Records: "total"}, `!no member named "total" holds an array`, ""},
		{wrapped, Options{Format: CSV, Records: "data"}, "!--records is for JSON", ""},

		{`{"a":"caf\u00e9"}` + "\n", Options{}, `1 {"a":"caf\u00e9"}`, "--format jsonl"},
		{"[\n  {\n", Options{}, "1 [ / 2   {", "--format jsonl"},
		{`{"a":1}`, Options{Format: Lines}, `1 {"a":1}`, ""},
		{"[INFO] {\"a\":1}\n{\n}\n", Options{}, `1 [INFO] {"a":1} / 2 { / 3 }`, ""},

		{"{\"a\":1}\npanic!\n", json, "!:2: bad JSON: invalid character 'p' looking for beginning of value; --skip-bad-lines", ""},
		{"{\"a\":1}\n{\"a\":\"\xE3\x81", json, "!in string literal; --skip-bad-lines", ""},
		{"[INFO] up\n{\"a\":1}\n{\"a\":\n{\"a\":2} x\n42\n\n{\"a\":3}\n{\"a\":\"\xE3\x81", skipping, "1 a=1 / 2 a=3", "5 bad lines were skipped, the first at line 1"},
		{"{\n\"a\":1\n}\n", skipping, "1 a=1", ""},
		{"a,b\nx\ny,z\n", Options{Format: CSV, SkipBadLines: true}, "1 a=y b=z", "1 bad line was skipped, line 2"},

		{`["apple","pear"]`, json, "1 apple / 2 pear", ""},
		{`[1.50,null,{"a":true},["x",2]]`, json, "1 1.50 / 2 / 3 a=true / 4 column1=x column2=2", ""},
		{"[\"a\",1]\n[\"b\",2]\n", json, "!a record must be a JSON object", ""},

		{"a,b\r\n\"x\r\ny\nz\rw\",v\r\n", csv, "1 a=x\r\ny\nz\rw b=v", ""},
		{"a,b\n5\" nail,\"x\ny\"\n", csv, "1 a=5\" nail b=x\ny", ""},
	} {
		r := readString(c.data, c.opts)
		if fault, fails := strings.CutPrefix(c.want, "!"); fails {
			assert.ErrorContains(t, r.err, fault, c.data)
			continue
		}
		require.NoError(t, r.err, c.data)
		assert.Equal(t, c.want, strings.Join(r.shown(), " / "), c.data)
		assert.Equal(t, c.note == "", len(r.notes) == 0, "%q: %q", c.data, r.notes)
		assert.Contains(t, strings.Join(r.notes, "\n"), c.note, c.data)
	}
}

// values returns the number in the first field of each record, in the order of the IDs.
func (r result) values() string {
	values := make([]string, len(r.records))
	for _, record := range r.records {
		values[record.ID-1] = strings.ReplaceAll(fmt.Sprint(record.Fields[0].Numbers), "T00:00:00Z", "")
	}
	return strings.Join(values, "")
}

func TestAColumnSettlesItsCells(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		cells      string
		opts       Options
		want, note string
	}{
		{"7 n/a -2.5 2024-03-05", Options{}, "[7][][-2.5][2024-03-05]", ""},
		{"1.200 12,50", Options{}, "[1200][12.5]", ""},
		{"0.125 1.200 1,200", Options{}, "[0.125][1.2][1200]", ""},
		{"1.200 7", Options{}, "[][7]", `:2: "1.200" can be read two ways, and the rest of the column "v" does not tell which; to compare such cells, give --decimal`},
		{"12.5 1.200 12,5", Options{}, "[12.5][][12.5]", "--decimal"},
		{"1.200 12.5", Options{Decimal: cell.Comma}, "[1200][12.5]", ""},
		{"03/04/2024 13/04/2024", Options{}, "[2024-04-03][2024-04-13]", ""},
		{"03/04/2024 04/13/2024", Options{}, "[2024-03-04][2024-04-13]", ""},
		{"03/04/2024 05/06/2024", Options{}, "[][]", "--dates dmy or --dates mdy"},
		{"03/04/2024", Options{Dates: cell.MonthFirst}, "[2024-03-04]", ""},
	} {
		c.opts.Format = CSV
		r := readString("v;other\n"+strings.ReplaceAll(c.cells+" ", " ", ";1,5\n"), c.opts)
		require.NoError(t, r.err, c.cells)
		assert.Equal(t, c.want, r.values(), c.cells)
		assert.Len(t, r.notes, min(1, len(c.note)), c.cells)
		assert.Contains(t, strings.Join(r.notes, ""), c.note)
		for _, record := range r.records {
			assert.Equal(t, strings.Fields(c.cells)[record.ID-1], record.Fields[0].Text)
		}
	}
	r := readString(`{"v":1.200,"w":"1.200"}{"v":"1.200"}{"v":"2,5"}`, Options{Format: JSON})
	assert.Equal(t, "[1.2][1200][2.5]", r.values(), "a number of JSON has one reading")
}

func TestTheLastRowCanSettleMoreThanMemoryHolds(t *testing.T) {
	t.Parallel()
	row := "1.200;" + strings.Repeat("x", 1000) + "\n"
	rows := 2 * heldInMemory / len(row)
	r := readString("v;w\n"+strings.Repeat(row, rows)+"0,5;x\n", Options{Format: CSV})
	require.NoError(t, r.err)
	assert.Equal(t, strings.Repeat("[1200]", rows)+"[0.5]", r.values())
}
