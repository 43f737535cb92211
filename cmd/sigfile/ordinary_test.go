package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheNamesThatWereTakenAreReported(t *testing.T) {
	sh := newShell(t, map[string]string{"d/a.csv": "name,city\nAnn,Oslo\n", "d/b.csv": "name,city\nBob,Rome\n", "d/c.csv": "Cy,Bern\nDi,Riga\n"})
	for _, command := range []string{"build x.sig d", "build x.sig d/a.csv d/b.csv d/c.csv"} {
		notes := filepath.ToSlash(sh.run(command).stderr)
		assert.Contains(t, notes, "d/c.csv:1: taken as the names of the columns: Cy, Bern")
		assert.Equal(t, 2, strings.Count(notes, "\n"))
	}
	assert.Empty(t, sh.run("build x.sig d/a.csv d/b.csv").stderr)
	assert.Contains(t, sh.run("build x.sig d/c.csv -v").stderr, "Cy, Bern")
}

func TestALogWithANUL(t *testing.T) {
	sh := newShell(t, map[string]string{"d/a.log": "up\n\x00\ndown\n"})
	assert.Contains(t, sh.run("build x.sig d --include *.log").stderr, "--include and --format together read it")
	sh.ok("build x.sig d --include *.log --format lines")
	assert.Equal(t, "down\n", sh.ok("search x.sig down"))
}

func TestAddGoesOnAsItBegan(t *testing.T) {
	for _, c := range []struct{ flags, first, second, query string }{
		{"--terms tags", "a|b", "c;a", "tags:any(a)"},
		{"--terms tags --term-separators /", "a/b", "c,d/a", `tags:any(b "c,d")`},
		{"--terms tags --term-separators |", "a,b|c", "d | a,b", `tags:any("a,b")`},
		{"--terms tags --term-separators=", "a|b", "a|b", `tags:any("a|b")`},
	} {
		sh := newShell(t, map[string]string{"1.tsv": "n\ttags\n1\t" + c.first, "2.tsv": "n\ttags\n2\t" + c.second, "3.csv": "other\nx"})
		sh.ok("add d 1.tsv " + c.flags)
		assert.Equal(t, outcome{}, sh.run("add d 2.tsv"))
		assert.Equal(t, outcome{}, sh.run("add d 3.csv"))
		assert.Equal(t, "1\n2\n", sh.ok("search d --ids", c.query), c.flags)
	}
	sh := newShell(t, map[string]string{"a.txt": "milk tea\n", "a.csv": "tags\nx\n"})
	sh.ok("add d a.txt --format sets")
	sh.ok("add d a.txt")
	assert.Equal(t, "1\n2\n", sh.ok("search d --ids", "all(milk tea)"))
	sh.ok("add d a.csv")
	assert.Contains(t, sh.run("add d a.csv --terms tags").stderr, "were added without --terms tags")
}

func TestAddingAFileTwiceIsNoted(t *testing.T) {
	sh := newShell(t, map[string]string{"a.txt": animals, "b.txt": "owl"})
	assert.Equal(t, outcome{}, sh.run("add d a.txt --origin"))
	assert.Equal(t, outcome{}, sh.run("add d b.txt --origin"))
	assert.Regexp(t, `a.txt is already in d.*"sigfile index"`, sh.run("add d ./a.txt --origin").stderr)
}

func TestCompress(t *testing.T) {
	sh := newShell(t, map[string]string{"a.txt": strings.Repeat("the quick brown fox jumps over the lazy dog, again and again\n", 3000) + "owl"})
	sh.ok("build plain.sig a.txt")
	sh.ok("build small.sig a.txt --compress")
	assert.Less(t, len(sh.read("small.sig")), len(sh.read("plain.sig"))/2)
	assert.Equal(t, "owl\n", sh.ok("search small.sig owl"))
}

func TestGeoJSONIsNoted(t *testing.T) {
	sh := newShell(t, map[string]string{"a.geojson": `{"type":"FeatureCollection","features":[{"id":1},{"id":2}]}`})
	assert.Contains(t, sh.run("build x.sig a.geojson").stderr, "--format jsonl --records features")
	sh.ok("build x.sig a.geojson --format jsonl --records features")
	assert.Equal(t, "2\n", sh.ok("search x.sig * -c"))
}
