import java.lang.reflect.Field;
import sun.misc.Unsafe;

/** Raw memory, for the examples. */
final class Memory {
    static final Unsafe RAW = unsafe();

    private Memory() {}

    private static Unsafe unsafe() {
        try {
            Field field = Unsafe.class.getDeclaredField("theUnsafe");
            field.setAccessible(true);
            return (Unsafe) field.get(null);
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }
}
