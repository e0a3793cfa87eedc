package cloister.weaver;

import java.util.function.Consumer;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;

/** Compiles numbers, names, +, -, * and brackets to code that leaves a long on the stack. */
final class Expression {
    private final String text;
    private final GeneratorAdapter code;
    private final Consumer<String> pushName;
    private int at;

    private Expression(String text, GeneratorAdapter code, Consumer<String> pushName) {
        this.text = text;
        this.code = code;
        this.pushName = pushName;
    }

    static void compile(String text, GeneratorAdapter code, Consumer<String> pushName) {
        Expression whole = new Expression(text, code, pushName);
        whole.sum();
        if (whole.next() != -1) {
            throw whole.expected("+, - or *");
        }
    }

    private void sum() {
        product();
        for (int sign = next(); sign == '+' || sign == '-'; sign = next()) {
            at++;
            product();
            code.math(sign == '+' ? GeneratorAdapter.ADD : GeneratorAdapter.SUB, Type.LONG_TYPE);
        }
    }

    private void product() {
        operand();
        while (take('*')) {
            operand();
            code.math(GeneratorAdapter.MUL, Type.LONG_TYPE);
        }
    }

    private void operand() {
        if (take('(')) {
            sum();
            if (!take(')')) {
                throw expected("a closing bracket");
            }
            return;
        }
        int start = at;
        while (at < text.length() && Character.isJavaIdentifierPart(text.charAt(at))) {
            at++;
        }
        if (at == start) {
            throw expected("a number or a name");
        }
        String word = text.substring(start, at);
        if (!Character.isDigit(word.charAt(0))) {
            pushName.accept(word);
            return;
        }
        try {
            code.push(Long.decode(word).longValue());
        } catch (NumberFormatException wrong) {
            throw new IllegalArgumentException("'" + word + "' is not a number");
        }
    }

    private int next() {
        while (at < text.length() && Character.isWhitespace(text.charAt(at))) {
            at++;
        }
        return at < text.length() ? text.charAt(at) : -1;
    }

    private boolean take(char sign) {
        boolean isThere = next() == sign;
        at += isThere ? 1 : 0;
        return isThere;
    }

    private IllegalArgumentException expected(String what) {
        return new IllegalArgumentException(
            "'" + text + "' needs " + what + " at character " + (at + 1));
    }
}
