package cloister;

import java.lang.annotation.ElementType;
import java.lang.annotation.Repeatable;
import java.lang.annotation.Target;

/**
 * Marks memory as data when the method returns, or as it begins. The address and the size are
 * expressions over its parameters and `result`; docs/java.md has their form.
 */
@Repeatable(ShadowData.List.class)
@Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
public @interface ShadowData {
    String address();
    String size();
    boolean onEntry() default false;

    @Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
    @interface List { ShadowData[] value(); }
}
