package main

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
)

// answers maps queries to what each should give: the IDs, then after a semicolon a
// part of its note; or after "error: " a part of its error.
type answers map[string]string

func (want answers) check(sh shell, path string) {
	sh.Helper()
	for query, answer := range want {
		if message, ok := strings.CutPrefix(answer, "error: "); ok {
			o := sh.run("search "+path+" --ids --", query)
			assert.Equal(sh, exitError, o.code, query)
			assert.Contains(sh, o.stderr, message, query)
			continue
		}
		ids, note, _ := strings.Cut(answer, "; ")
		o := sh.run("search "+path+" --ids --", query)
		assert.Equal(sh, ids, strings.Join(strings.Fields(o.stdout), " "), query)
		assert.NotEqual(sh, exitError, o.code, query)
		if note == "" {
			assert.Empty(sh, o.stderr, query)
		} else {
			assert.Contains(sh, o.stderr, note, query)
		}
	}
}

// typedCases have " / " between the lines of a file.
var typedCases = map[string]struct {
	file, lines string
	answers
}{
	"pieces of one token": {"a.txt", "from 10.0.0.1 / from 10.1.0.0 / from 10.0.1.77", answers{
		"10.0.0.1": "1", "-10.0.0.1": "2 3", `words("10.0.0.1")`: "1 2 3", "10.0.*": "1 3",
	}},
	"logfmt": {"a.txt", `status=500 took=2 / took=500 status=2 / msg="not found" v=1.2.3 / found msg=not v=3.2.1 t=5 / t=-5`, answers{
		"t=-5":       "5",
		"status=500": "1", `msg="not found"`: "3", "1.2.3": "3", "status=404": "", "took>5": "; no record has a field",
	}},
	"timestamps": {"a.txt", "2024-03-05T10:20:30Z / 2024-05-03 20:10 / at=2024-03-05T20:10:30.5+03:00 / 20240305T102030Z / 2024-03-05 10:20:30", answers{
		"2024-03-05": "1 3 5", "10:20:30": "1 5", "10:20": "1 5", "20:10": "2 3", "20:10:30.5": "3", "10:20:30Z": "1", "10:2*": "1 5",
		"2024-03-05T10:20:30": "1", "2024-03-05T10": "1", "2024-03": "1 3 5", "at=2024-03-05": "3", "20240305": "4", "03-05": "1 3 5",
		"2024-03-05 10:20:30": "1 5", "-2024-03-05": "2 4", `"2024-03-05"`: "5", "30:20:10": "",
	}},
	"signs that end a name": {"a.txt", "C++ dev / C# dev / C dev / Ｃ＋＋ and abc# / F#, g++ or c++11 / AB+ / AB-", answers{
		"C++": "1 4 5", "dev -C#": "1 3", "c#": "2", "C": "1 2 3 4 5", "f#": "5", "C++11": "5", "Ｃ＃": "2", `"C++" dev`: "1 2 3", "AB+": "6", "AB-": "7",
	}},
	"pasted text": {"a.txt", `func main() { / if err != nil { / ERROR: disk full / GET /api/v1/users / dial localhost:8080 / ` +
		`if err == nil && i<10 { / {"name":"bob"} / func (r *reader) Get( / x := a->b - c / open C:\Users\me main.go:12:3 / ls -la`, answers{
		"func main()": "1", "err != nil": "2", "ERROR:": "3", "/api/v1/users": "4", "localhost:8080": "5", "ERROR: disk": "3",
		"err == nil": "6", "i<10": "6", `"name":"bob"`: "7", `{"name":"bob"}`: "7", "x := a->b - c": "9", `C:\Users\me`: "10", "main.go:12": "10",
		"func (r *reader) Get(": "8; searched for as text", "/api/": "4", "localhost:80*": "5", "localhost:9090": "; no record has a field",
		"ls -la": "; double quotes", "disk or main": "; the operator is OR", "dis~2": "error: fo*",
	}},
	"pasted text in a table": {"a.jsonl", `{"msg":"dial localhost:8080 status=500"} / {"msg":"ERROR: err != nil","err":"x","error":"y"}`, answers{
		"localhost:8080": "1", "msg:localhost:8080": "1", "status=500": "1", "err != nil": "2; as text", "ERROR:": "2; as text",
		"mgs=dial": "; the fields are", "mgs!=dial": "; the fields are",
	}},
	"a whole value": {"a.csv", "status,n / Paid,1 / Not Paid,2 / ,3 / a.b,4", answers{
		"status:=Paid": "1", "-status:=Paid": "2 3 4", `status:="Not Paid"`: "2", "=Paid": "1", "status:any(Paid a.b)": "1 4", "status:=a_b": "",
		"status='Not Paid'": "2", "status:='Paid'": "1", `status=""`: "3", "status:Paid": "1 2", "status:within(Paid)": "error: --terms",
	}},
	"a negative number": {"a.jsonl", `{"d":-5,"title":"fox"} / {"d":5,"title":"1984"} / {"d":7,"title":"at -5 degrees"} / {"d":-5.5}`, answers{
		"d:-5": "1", "title:-fox": "2 3 4", "d:(-5 OR 7)": "1 3", "-d:-5": "2 3 4", "d:-5.5": "4", "d:<-5": "4", "d:-6..-5": "1 4", "d=-5": "1", "d:−5": "1",
		"title:-5": "3", "title:(-5 OR fox)": "1 3", "d:5 -d:-5.5": "2", "title:(* -1984)": "1 3 4", "title:NOT 1984": "1 3 4",
	}},
	"comparisons": {"a.jsonl", `{"n":500} / {"n":503}`, answers{
		"n:>500": "2", "n>500": "2", "n:<=501": "1", "n:[501 TO 599]": "2", "n:501..599": "2", "N > 500": "2", "n:{500 TO *]": "2", "n!=500": "2",
		"n:>2024-03-05": "error: no dates", "n:501-599": "error: n:1..9", "n:[501,599]": "error: n:1..9", "n:>5k": "error: not a number",
		"n between 1 and 9": "error: n:1..9", "n=>5": "error: n:>=5", "n<>5": "error: n!=value", "n: 5": "error: directly",
	}},
	"comparisons on a column": {"a.jsonl", `{"level":"error"} / {"level":"info"}`, answers{
		"level=error": "1", "level!=error": "2", "level:>5": "error: it has no numbers", "level = error": "1", `level=="error"`: "1",
		"level=err*": "error: level:fo*", "level in (error, info)": "error: level:(a OR b)", "level is null": `error: level:""`,
		"level:(error or info)": "error: capitals", "level=error or level=info": "error: capitals", "level:error,info": "; level:(a OR b)", "level:==error": "error: level:=value",
		"level=~err": "error: level:/regexp/",
	}},
	"numbers by their spelling": {"a.jsonl", `{"n":42.0} / {"n":-0.0} / {"n":4.2e1} / {"n":"042"} / {"n":"n/a"}`, answers{
		"n:=42": "1 3 4", "n:=0": "2", "n:42": "1 3 4", "n:=042": "4", "n:=n/a": "5", "n:>0": `1 3 4; such as "n/a"`,
	}},
	"dates as bounds": {"a.csv", "t,x / 2024-03-05T23:00:00Z,a / 2024-03-06T01:00:00+03:00,a / 2024-03-06,a", answers{
		"t:<=2024-03-05": "1 2", "t:>2024-03-05": "3", "t:=2024-03-05": "1 2", "t:>2024-03-05 22:30": "1 3", "t:<9999-12-31": "1 2 3", "t:>2020": "error: has dates",
	}},
	"dates of a spreadsheet": {"a.csv", "t,x / 05/03/2024,a / 31/03/2024,a", answers{"t:2024-03-05": "1", "t=05/03/2024": "1", "t:>2024-03-05": "2"}},
	"dates among numbers": {"a.jsonl", `{"t":2021} / {"t":"2018-03-05"} / {"t":"1950-01-01"}`, answers{
		"t:>2020": "1; a date and not a number", "t:<2020-01-01": "2 3; a number and not a date",
	}},
	"a decimal comma": {"a.csv", "name;price / a;12,50 / b;1.200,00 / c;-3,5", answers{"price:>100": "2", "price=12,50": "1", "price=12.5": "1", "price:-3,5": "3"}},
	"two readings":    {"a.csv", "name;price / a;1.200 / b;7", answers{"price:>100": "error: --decimal"}},
	"names as JSON has them": {"a.jsonl", `{"@type":"book","at":{"$date":"2009"},"2021":7,"price/kg":3} / {"x":"book"}`, answers{
		"@type:book": "1", "at.$date:2009": "1", "2021:>5": "1", "price/kg<4": "1", `"price/kg">4`: "",
	}},
	"a bare number is its value": {"a.jsonl", `{"d":-5} / {"d":5} / {"d":5.5} / {"d":0.5} / {"d":"5 or so"} / {"d":[0.5,"5 kg"]} / {"d":5e3}`, answers{
		"d:5": "2 5 6", "-d:5": "1 3 4 7", "d:5.5": "3", "d:.5": "4 5 6", "d:0": "6", "d:5000": "7",
	}},
	"dates in two spellings": {"a.csv", "t,x / 2024-03-25,a / 25/03/2024,a / 2024-03-26T01:00:00+03:00,a", answers{"t:2024-03-25": "1 2"}},
	"bounds that cannot be meant": {"a.csv", "a;b / 12,50;1.5 / 1.200,00;1.25", answers{
		"a:>1.100": "error: write 1100 or 1.1000", "a:1..1.300": "error: two ways", "a:>1.1000": "1 2", "a:>1100 b:>1.100": "2", "a:9..1": "error: lower end",
	}},
	"comparisons of other tools": {"a.jsonl", `{"n":5,"level":"error"} / {"n":7,"level":"le 5<n"}`, answers{
		"n≥5": "error: n:>=5", "n:≤5": "error: n:<=5", "n ≠ 5": "error: -n:value", "0<n<6": "error: n:1..9", "6 > n": "error: n:>5", "5<n": "2",
		"n gt 5": "error: n:>5", "level eq error": "error: level=value", "level le": "; level=value", "n:1 TO 6": "error: n:1..9", "level:''": "error: double quotes",
		`.level=="error"`: "error: level=value", `{level="error"}`: "error: level=value", `.level == "error"`: "error: level=value",
		"level=ERROR": `; one is "error"`, "level!=null": `1 2; level:""`, "level:=err*": "; level:err*", "level=warn": "",
	}},
	"names and values in other quotes, or in none": {"a.csv", "Order ID,state,note / 1,Not Paid,=SUM(A1) / 2,Paid,all(x)", answers{
		"`Order ID`=1": `error: "Order ID"=value`, "[state] = Paid": "error: state=value", "'state'=Paid": "error: state=value", "[paid]": "1 2",
		"state=Not Paid": `; state="Not Paid"`, "state!=Paid&note=x": "1 2; one value", "state:Paid,note:x": "; one value",
		"=SUM(A1)": "; double quotes", "all(x)": "; double quotes",
	}},
	"accents composed or apart": {"a.jsonl", `{"n":"Caf\u00e9"} / {"n":"Cafe\u0301"} / {"n":"Cafe"}`, answers{
		"n=Caf\u00e9": "1 2", "n!=Cafe\u0301": "3",
	}},
	"patterns of grep": {"a.txt", "func main / a func / x &^mask / 5 US$", answers{
		"^func": "error: /^func/", "func$": "error: /func$/", `\<func\>`: `error: /\bfunc\b/`, "v[0-9]": "error: /v[0-9]/", "%unc%": "error: *unc*",
		"func.*main": "error: /func.*main/", "^mask": "3; /^mask/", "US$": "4", `"^func"`: "1 2",
	}},
	"more patterns of grep and SQL": {"a.jsonl", `{"m":"Error 404 in [db]x"} / {"m":"red fox"}`, answers{
		"[Ee]rror": "error: /[Ee]rror/", "40[1-4]": "error: /40[1-4]/", `\d\d\d`: `error: /\d\d\d/`, "[[:digit:]]": "error: /[[:digit:]]/",
		"fox{1,2}": "error: /fox{1,2}/", "(?i)fox": "error: /fox/i", "[db]x": "1", "m:Err%": "error: Err*", "fox –red": "error: -red",
		`"red fo*"`: `; "red fo"*`, `m:"fo*"`: `; "fo"*`, "fox - red": "; a -b", "fox + red": "; a -b",
	}},
	"numbers and dates that we do not spell so": {"a.csv", "n,t / 1500,2024-03-05 10:20 / 2,2024-03-06T10:20:30Z", answers{
		"n=1,500": "; n:1500.5", "n:1,500": "; n:1500.5", "n!=1,500": "1 2; n:1500.5", "n=1..3": "; n:1..9", "n:1.5k": "; n:1500.5", "n=2;": "; n:1500.5",
		"n:(1 TO 9)": "error: n:1..9", "n in 1,2": "error: n:(a OR b)", "n=3": "", "n:3": "", "n:007": "",
		"t=2024": "; t:2024-03", "t:2024": "1 2", "t:2024-3-5": "; t:2024-03-05", "t=05/03/2024": "; t:2024-03-05", "t:today": "; t:2024-03-05",
		"t:11:11": "", "t=2023-01-01": "", "t>'2024-03-05'": "2", "t<='2024-03-05 10:20'": "1",
		"t:2024-03-05T10:20": "1", "t:2024-03-06T13:20:30+03:00": "2",
	}},
	"names that look like numbers": {"a.csv", "sha,v / ab12cd,1.1 / 0e1234,1.10 / 0e9999,2.0.1", answers{
		"sha=0e1234": "2", "sha:0e1234": "2", "v=1.1": "1", "v=1.10": "2", "v:1.10": "2", "v!=1.1": "2 3",
	}},
	"a value among decimal commas": {"a.csv", "x;p / a;1.200 / b;1,2 / c;1200", answers{"p=1.200": "1 3", "p:1.200": "1 3", "p=1.2": "2"}},
	"three decimals after a comma": {"a.csv", "x;p / a;1,125 / b;2,5 / c;1125", answers{"p:1.125": "1", "p=1.125": "1", "p!=1.125": "2 3"}},
	"cells of a spreadsheet": {"a.csv", `paid,share,day / "$1,200.00",12%,3/25/24 / ($5.00),5%,12/1/23`, answers{
		"paid>100": "1", "paid<0": "2", "paid=$1,200.00": "1", "share>10": `error: "12%" is not read as one`, "day>2024-01-01": "error: four digits",
	}},
	"conditions of other languages": {"a.jsonl", `{"level":"error","by":"O'Neil","ok":true} / {"level":"warn","by":null,"m":"by f(level=1)"}`, answers{
		"lower(level)='error'": "error: level=value", `{"level":"error"}`: "error: level=value", "level[0]=a": "error: level=value",
		"not(level=error)": "error: level=value", "WHERE level=error": "error: leave it out", "f(level=1)": "2", "by": "2",
		"level contains 'err'": "error: level:*ox*", "level like err%": "error: level:fo*", "level ~ 'e'": "error: level:/regexp/",
		`level regexp "e"`: "error: level:/regexp/", "ok is true": "; ok=value", "!ok": "1 2; ok=value",
		"level=/err/": "; level:/regexp/", "level!=error,warn": "1 2; level:(a OR b)", "level:(error, warn)": "error: level:(a OR b)",
		"level:error|warn": "1 2; level:(a OR b)", "level:error|level:warn": "1 2", "level=error|level=warn": "1 2", "level:(error|warn)": "1 2",
		"by:null": `; by:""`, "by='O''Neil'": "1",
	}},
	"names with commas": {"a.jsonl", `{"name":"Smith, John"} / {"name":"Doe, Jane"}`, answers{
		"name:(Smith, John)": "1", "name:(Smith, John) OR name:(Roe, Ann)": "1; name:(a OR b)", "-name:(Roe, Ann)": "1 2; name:(a OR b)",
	}},
	"the empty value": {"a.jsonl", `{"t":""} / {"t":"x"}`, answers{`t:""`: "1", `-t:""`: "2", "t:*": "2"}},
	"invisible characters": {"a.txt", "Fahr\u00ADplan / Fahr\u200Dplan / Fahr\u200Eplan", answers{
		"fahrplan": "1 2 3", "fahr\u2060plan": "1 2 3", "fahrp*": "1 2 3",
	}},
	"tatweel, İ and emoji": {"a.txt", "كت\u0640اب / İzmir / ❤ / ❤\uFE0F\u200D🔥", answers{
		"كتاب": "1", "izmir": "2", "❤\uFE0F": "3 4", "❤\u200D🔥": "4",
	}},
}

func TestTypedQueries(t *testing.T) {
	for name, c := range typedCases {
		t.Run(name, func(t *testing.T) {
			sh := newShell(t, map[string]string{c.file: strings.ReplaceAll(c.lines, " / ", "\n")})
			sh.ok("build a.sig", c.file)
			c.check(sh, "a.sig")
		})
	}
}

func TestPartOfAPath(t *testing.T) {
	sh := newShell(t, map[string]string{"pkg/a.go": "hello\n", "pkg/a_test.go": "hello\n"})
	sh.ok("build a.sig pkg --origin")
	answers{
		"hello -_file:*_test*": "1", "_file:a_test.go": "2", `_file:/\.go$/`: "1 2", "_file:(pkg -test)": "1", "_line:1": "1 2",
		"_file:*.go": `error: /\.go\b/i`,
	}.check(sh, "a.sig")
}

func TestAPathIsFoundWithoutRecords(t *testing.T) {
	sh := newShell(t, map[string]string{"a.csv": "n\n1\n", "b.csv": "n\n2\n", "c.csv": "n\n3\n"})
	sh.ok("build a.sig a.csv b.csv c.csv --origin --omit-records")
	answers{"_file:=b.csv": "2"}.check(sh, "a.sig --candidates")
}

func TestEqualityFindsLinesBesideRows(t *testing.T) {
	sh := newShell(t, map[string]string{"a.jsonl": `{"level":"error"}` + "\n" + `{"level":"info","msg":"level=error"}`, "b.log": "level=error x\n"})
	sh.ok("build a.sig a.jsonl b.log")
	answers{"level=error": "1 3", "level!=error": "2"}.check(sh, "a.sig")
}

// The first release gave no cell a number, and forgot --terms between two adds.
func TestRowsOfTheFirstRelease(t *testing.T) {
	sh := newShell(t, map[string]string{"a.csv": "n,tags\n700,a\n"})
	ix, err := sigfile.Open("d", nil)
	require.NoError(t, err)
	old := sigfile.Record{ID: 1, Fields: []sigfile.Field{{Name: "n", Text: "900"}, {Name: "tags", Text: "b|a"}}}
	require.NoError(t, errors.Join(ix.Put(old), ix.Close()))
	answers{"n:>600": "error: index it again"}.check(sh, "d")
	sh.ok("add d a.csv --terms tags")
	answers{"n:>600": "error: index it again", "n:=900": "1; by their spelling", "tags:=a": "1 2"}.check(sh, "d")
	assert.Equal(t, "2\n1\n", sh.ok("search d * --sort n --ids"))
}

func TestDeleteTakesWhatWasMeant(t *testing.T) {
	const rows = `{"ip":"10.0.0.1","d":-5,"status":"Paid","t":"x"}` + "\n" + `{"ip":"10.1.0.0","d":"n/a","status":"Not Paid","t":""}`
	sh := newShell(t, map[string]string{"a.jsonl": rows})
	for query, left := range map[string]string{"10.0.0.1": "2\n", "d:-5": "2\n", "-status:=Paid": "1\n", `t:""`: "1\n"} {
		dir := t.TempDir()
		sh.ok("add", dir, "a.jsonl")
		assert.JSONEq(t, `{"deleted":1,"records":1}`, sh.ok("delete --dry-run --json", dir, "--query="+query))
		sh.ok("delete", dir, "--query="+query)
		assert.Equal(t, left, sh.ok("search --ids", dir, "*"), query)
	}

	sh.ok("add d a.jsonl")
	sh.fails("no record has a field", "delete d --query=-staus=Paid")
	sh.fails("heeds case", "delete d --query=status!=paid")
	sh.fails("opposite comparison", "delete d --query=-d:<0")
	assert.Equal(t, outcome{
		stdout: "1:ip:10.0.0.1\td:-5\tstatus:Paid\tt:x\n",
		stderr: "sigfile: d: no record had 1 of the 2 IDs\nsigfile: d: 1 record would be deleted, 1 left\n",
	}, sh.run("delete d 1 9 --dry-run"))
	assert.Equal(t, "2\n", sh.ok("search d * -c"))
}

func TestDeleteRefusesWhatWouldTakeTooMuch(t *testing.T) {
	sh := newShell(t, map[string]string{"a.csv": "n,status,tags\n1500,Paid,Red|old\n2,Not Paid,new\n3,Open,\n"})
	sh.ok("add d a.csv --terms tags --stop-words not --origin")
	for query, want := range map[string]string{
		"n!=1,500": "n:1500.5", "status!=Piad": "spares nothing", "-status:Paid,Open": "(a OR b)", "-status:Paid|Open": "(a OR b)",
		"-status:null": `status:""`, "tags!=red": "heeds case", "_file!=./a.csv": "no file has the path",
		"not": "stop word", "status:(not paid)": "stop word", `""`: "write *", "**": "write *", "status:**": "write *",
		`""*`: "write *", `contains("")`: `contains("") has no text`, `status:prefix("")`: "write *",
	} {
		sh.fails(want, "delete d", "--query="+query)
	}
	sh.fails("give one query", "delete d --query open --query paid")
	for query, want := range map[string]int{`"not paid"`: 1, "n>2 status!=Gone": 2, "-tags:=gone": 3, "*": 3, `tags:""`: 1} {
		assert.Equal(t, want, decoded[deleteReport](t, sh.ok("delete d --dry-run --json", "--query="+query)).Deleted, query)
	}
}

func TestIgnoringCaseReachesValuesAndPaths(t *testing.T) {
	sh := newShell(t, map[string]string{"Books.csv": "status,tags\nPaid,Red|old\nOpen,new\n"})
	sh.ok("build a.sig Books.csv --terms tags --origin")
	answers{
		"status=PAID": "1", "tags:=RED": "1", "tags:all(red OLD)": "1", "tags!=red": "2", "_file:*BOOK*": "1 2", "_file=books.csv": "1 2",
	}.check(sh, "a.sig -i")
	answers{"_file=Books.csv": "1 2", "tags:=RED": "; heeds case"}.check(sh, "a.sig")

	// Only the later rows have terms.
	sh.ok("add d Books.csv")
	require.Zero(t, sh.run("add d Books.csv --terms tags").code)
	answers{"tags:=RED": "1 3", "tags!=RED": "2 4", "=RED": "3", "all(RED OLD)": "3"}.check(sh, "d -i")
}

func TestExplainShowsTheReading(t *testing.T) {
	sh := newShell(t, map[string]string{"a.jsonl": `{"level":"error","n":5}`})
	sh.ok("build a.sig a.jsonl")
	assert.Contains(t, sh.ok("explain a.sig", "10.0.0.1 -C# (level=error OR n:>2)"), `read as:
  all of:
    10.0.0.1  (these words in a row)
    not:
      C#  (these words in a row, with their signs)
    any of:
      in the field "level":
        =error  (a whole cell with this value)
      in the field "n":
        >2  (a number or time in this range)
`)
}

func TestSortFacetAndCSV(t *testing.T) {
	sh := newShell(t, map[string]string{
		"a.csv": "Title,Pages,Tags,Shelf\nmoby,600,sea|old,b\n\"Emma, \"\"vol\"\" 1\",90,old,a\n1984,,new,b\nZola,1e3,old,b\n",
		"b.txt": "a, line\n",
	})
	sh.ok("build a.sig a.csv --terms tags")
	sh.ok("build b.sig b.txt --origin")
	for arguments, want := range map[string]string{
		"a.sig * --ids --sort Pages":                "2\n1\n4\n3\n",
		"a.sig * --ids --sort pages --reverse -m 2": "4\n1\n",
		"a.sig * --ids --sort title":                "3\n2\n1\n4\n",
		"a.sig * --ids --sort shelf --reverse":      "1\n3\n4\n2\n",
		"a.sig old --ids --reverse":                 "4\n2\n1\n",
		"a.sig * --facet tags":                      "3\told\n1\tnew\n1\tsea\n",
		"a.sig old --facet shelf,tags -m 1":         "2\tshelf:b\n3\ttags:old\n",
		"a.sig emma --facet shelf --json":           `{"field":"shelf","value":"a","count":1}` + "\n",
		"a.sig emma --facet shelf --csv":            "field,value,count\nshelf,a,1\n",
		"a.sig pages:<700 --csv":                    "title,pages,tags,shelf\nmoby,600,sea|old,b\n\"Emma, \"\"vol\"\" 1\",90,old,a\n",
		"a.sig zola --csv --ids":                    "id\n4\n",
		"b.sig line --csv -n":                       "file,line,id,text\nb.txt,1,1,\"a, line\"\n",
	} {
		assert.Equal(t, outcome{stdout: want}, sh.run("search "+arguments), arguments)
	}
	assert.Equal(t, outcome{code: exitNoMatch}, sh.run("search a.sig owl --facet tags"))
	sh.fails("the fields are", "search a.sig * --sort page")
	sh.fails("the fields are", "search a.sig * --facet tag")
	sh.fails("not both", "search a.sig * --csv --json")
	sh.fails("--facet prints counts", "search a.sig * --facet tags --sort pages")
}
