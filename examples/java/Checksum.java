/**
 * Native code that keeps the address of an array. Given an argument, it goes on using that after a
 * collection has moved the array.
 */
public final class Checksum {
    private static native void remember(int[] numbers);
    private static native int sumRemembered();
    private static native int sum(int[] numbers);

    public static void main(String[] arguments) {
        System.loadLibrary("checksum");
        int[] numbers = {1, 2, 3, 4};
        remember(numbers);
        System.gc();
        System.out.println(arguments.length > 0 ? sumRemembered() : sum(numbers));
    }
}
