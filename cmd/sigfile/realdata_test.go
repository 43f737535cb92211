package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

func TestRealLinesComeBackUnchanged(t *testing.T) {
	for _, name := range []string{"apache.log", "kafka.log", "retail.txt", "trec-queries.txt"} {
		t.Run(name, func(t *testing.T) {
			data := strings.Join(corpus.Real(t, name), "\n") + "\n"
			sh := newShell(t, map[string]string{name: data})
			assert.Equal(t, outcome{}, sh.run("build a.sig", name))
			assert.True(t, data == sh.ok("search a.sig all()"))
		})
	}
}

// A quotation mark in a title must not swallow the cells after it.
func TestRealTableKeepsEveryCell(t *testing.T) {
	rows := corpus.Real(t, "marc.tsv")
	sh := newShell(t, map[string]string{"marc.tsv": strings.Join(rows, "\n")})
	assert.Equal(t, outcome{}, sh.run("add d marc.tsv"))
	names := regexp.MustCompile(`(?m)(^|\t)(?:id|year|title|authors|subjects):`)
	assert.True(t, strings.Join(rows[1:], "\n")+"\n" == names.ReplaceAllString(sh.ok("search d all()"), "$1"))
}
