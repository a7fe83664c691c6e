#include "runner/output.h"

#include "common/command.h"
#include "plant/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

enum { LONGEST_LINE = 65536 }; /* a longer one is broken */
enum { MOST_READS = 64 };      /* more than empty a pipe, and yet end if the child writes on */

/* A program holds back what it prints to a pipe, and loses that when it is stopped. */
static bool open_terminal(int ends[2])
{
    const int flags = O_RDWR | O_NOCTTY | O_CLOEXEC;
    struct termios modes;
    ends[0] = posix_openpt(flags);
    if (ends[0] < 0)
        return false;
    if (unlockpt(ends[0]) == 0 && tcgetattr(ends[0], &modes) == 0) {
        cfmakeraw(&modes);
        tcsetattr(ends[0], TCSANOW, &modes);
        ends[1] = ioctl(ends[0], TIOCGPTPEER, flags);
        if (ends[1] >= 0)
            return true;
    }
    close(ends[0]);
    return false;
}

int vtb_open_output(struct vtb_output *output, FILE *stream, const char *label)
{
    int ends[2];
    if (!(stream == stdout && open_terminal(ends)) && pipe2(ends, O_CLOEXEC) != 0)
        return -1;
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    *output = (struct vtb_output){ends[0], stream, label, vtb_allocate(LONGEST_LINE + 1, 1)};
    return ends[1];
}

void vtb_print_labelled(FILE *stream, const char *label, char *text)
{
    for (char *rest = text; rest;) { /* tabs are kept, as they may separate columns */
        char *column = strsep(&rest, "\t");
        vtb_defuse(column);
        if (rest)
            rest[-1] = '\t';
    }
    if (label)
        fprintf(stream, "[%s] %s\n", label, text);
    else
        fprintf(stream, "%s\n", text);
}

static void print_line(const struct vtb_output *output, char *text, size_t length)
{
    static const char daemon[] = "vtbd ", node[] = "node ";
    if (length > 0 && text[length - 1] == '\r')
        length--;
    for (char *nul = text; (nul = memchr(nul, '\0', length - (size_t)(nul - text)));)
        *nul = '?';
    text[length] = '\0';
    /* The label says what "vtbd NAME: " does. */
    if (output->label && strncmp(output->label, node, strlen(node)) == 0 &&
        strncmp(text, daemon, strlen(daemon)) == 0 && strstr(text, ": "))
        text = strstr(text, ": ") + 2;
    vtb_print_labelled(output->stream, output->label, text);
}

static void finish(struct vtb_output *output)
{
    if (output->used > 0)
        print_line(output, output->line, output->used);
    fflush(output->stream);
    close(output->fd);
    free(output->line);
    output->line = NULL;
}

bool vtb_pass_output(struct vtb_output *output)
{
    if (!output->line)
        return false;
    ssize_t size = read(output->fd, output->line + output->used, LONGEST_LINE - output->used);
    if (size == 0 || (size < 0 && errno != EAGAIN))
        finish(output);
    if (size <= 0)
        return false;

    char *next = output->line, *end = next + output->used + size;
    for (char *newline; (newline = memchr(next, '\n', (size_t)(end - next))); next = newline + 1)
        print_line(output, next, (size_t)(newline - next));
    if (end - next == LONGEST_LINE) {
        print_line(output, next, LONGEST_LINE);
        next = end;
    }
    output->used = (size_t)(end - next);
    memmove(output->line, next, output->used);
    fflush(output->stream);
    return true;
}

void vtb_drain_output(struct vtb_output *output)
{
    for (int i = 0; i < MOST_READS && vtb_pass_output(output); i++)
        continue;
}

void vtb_close_output(struct vtb_output *output)
{
    vtb_drain_output(output);
    if (output->line)
        finish(output);
}
